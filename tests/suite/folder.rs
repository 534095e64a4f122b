//! A scratch folder in which to run the program.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use image::RgbaImage;

/// The program under test.
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_quartica");

/// A lit ball on a floor, which moves with the clock.
pub const BALL: &str = "#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 1, -4> look_at 0 }
light_source { <3, 5, -5> rgb 1 }
sphere { clock * x, 1 pigment { rgb <1, 0.4, 0.1> } }
plane { y, -1 pigment { rgb 1 } }
";

/// A temporary working folder that holds [`BALL`] as `ball.pov`.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("ball.pov", BALL);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|why| panic!("{name}: {why}"))
    }

    pub fn picture(&self, name: &str) -> RgbaImage {
        image::open(self.path(name)).unwrap_or_else(|why| panic!("{name}: {why}")).into_rgba8()
    }

    /// The mean difference between two pictures, in levels.
    pub fn distance(&self, first: &str, second: &str) -> f64 {
        let (first, second) = (self.picture(first), self.picture(second));
        assert_eq!(first.dimensions(), second.dimensions());
        let gaps = first.iter().zip(second.iter()).map(|(a, b)| f64::from(a.abs_diff(*b)));
        gaps.sum::<f64>() / first.len() as f64
    }

    /// The names in the folder, sorted and joined by spaces.
    pub fn listing(&self) -> String {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names.join(" ")
    }

    /// `program`, set to run here. It traces on the CPU unless its arguments say otherwise.
    pub fn command_for(&self, program: impl AsRef<Path>, arguments: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("QUARTICA_BACKEND", "cpu").env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    /// The program with `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        self.command_for(PROGRAM, arguments)
    }

    /// Runs the program, checks that it ends with `status`, and gives its messages.
    #[track_caller]
    pub fn expect(&self, status: i32, arguments: &str) -> String {
        messages(status, &self.command(arguments).output().unwrap())
    }

    /// Runs the program, checks that it succeeds, and gives its messages.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> String {
        self.expect(0, arguments)
    }
}

/// Whether a run made its picture. Only an old lavapipe may refuse one, rather than draw it wrong.
#[track_caller]
pub fn was_drawn(output: &Output) -> bool {
    let is_refused = String::from_utf8_lossy(&output.stderr).contains("budget of loop turns");
    messages(if is_refused { 3 } else { 0 }, output);
    !is_refused
}

/// The messages of a run that must have ended with `status`.
#[track_caller]
pub fn messages(status: i32, output: &Output) -> String {
    let messages = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(status), "{messages}");
    messages
}
