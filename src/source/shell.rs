//! The system's shell, for the commands that scenes and INI files run.

use std::ffi::OsString;
use std::process::Command;
use std::sync::OnceLock;

static KEPT_VARIABLES: OnceLock<Vec<(&str, Option<OsString>)>> = OnceLock::new();

/// Gives later commands these variables as they are now, whatever the program makes of them for its own drivers.
#[cfg(feature = "cli")]
pub fn keep_variables(names: &[&'static str]) {
    KEPT_VARIABLES
        .get_or_init(|| names.iter().map(|&name| (name, std::env::var_os(name))).collect());
}

pub(super) fn command(line: &str) -> Command {
    let mut command = interpreter(line);
    for (name, value) in KEPT_VARIABLES.get().into_iter().flatten() {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    command
}

/// `cmd` does not undo the quoting that `arg` applies. With `/S` it takes all between the outermost quotes as it is.
#[cfg(windows)]
fn interpreter(line: &str) -> Command {
    use std::os::windows::process::CommandExt;
    let mut command = Command::new("cmd");
    command.args(["/S", "/C"]).raw_arg(format!("\"{line}\""));
    command
}

#[cfg(not(windows))]
fn interpreter(line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", line]);
    command
}
