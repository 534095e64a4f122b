//! What the program does about graphics drivers for its whole process. The library leaves these things alone.

use std::env;
use std::process::ExitCode;

use crate::gpu::lavapipe::llvm;
use crate::gpu::runtime::compiler;
use crate::gpu::runtime::profile::Profile;
use crate::source::shell;

/// Call this before any thread is started.
pub fn prepare() {
    llvm::allow_tuning();
    // Mesa's layer for choosing a device asks the display for its GPU. It hangs if that has stalled, and complains if
    // there is none. We rank the adapters ourselves, unless the user has told Mesa which to take.
    if ["MESA_VK_DEVICE_SELECT", "DRI_PRIME"].iter().all(|name| env::var_os(name).is_none()) {
        set_default("NODEVICE_SELECT", "1");
    }
    set_default("MESA_VK_IGNORE_CONFORMANCE_WARNING", "true");
    #[cfg(target_os = "linux")]
    choose_runtime_folder();
}

/// For a command that opens no window. Call this before any thread is started.
pub fn go_headless() {
    const DISPLAY: &str = "DISPLAY";
    const WIDTH: &str = "LP_NATIVE_VECTOR_WIDTH";

    shell::keep_variables(&[DISPLAY, WIDTH]);
    // NVIDIA's driver calls the X server as it starts, and hangs if that has stalled.
    // SAFETY: as in `set`.
    unsafe { env::remove_var(DISPLAY) };
    // lavapipe runs 8 lanes at a time even where the processor has vectors of 16, with which its fragment shaders crash.
    // A packet pays for its loads and branches once, so with 16 it traces in about three quarters of the time.
    if has_vectors_of_16() && Profile::choose(true) == Ok(Profile::SOFTWARE) {
        set_default(WIDTH, "512");
    }
}

fn has_vectors_of_16() -> bool {
    cfg_select! {
        target_arch = "x86_64" => { is_x86_feature_detected!("avx512vl") }
        _ => { false }
    }
}

/// Some builds of lavapipe keep all device memory in a nameless file in `XDG_RUNTIME_DIR`. They crash if that folder is
/// gone, as it is when a cluster hands a login's variables on to a job, and without it they write the memory to `/tmp`.
#[cfg(target_os = "linux")]
fn choose_runtime_folder() {
    const VARIABLE: &str = "XDG_RUNTIME_DIR";
    const IN_MEMORY: &std::ffi::CStr = c"/dev/shm";
    /// A container's shared memory is often tiny, and running out of it is a crash too.
    const LEAST_BYTES: u128 = 8 << 30;

    let is_writable = |folder: &std::ffi::OsStr| tempfile::tempfile_in(folder).is_ok();
    if env::var_os(VARIABLE).is_some_and(|folder| !folder.is_empty() && is_writable(&folder)) {
        return;
    }
    // SAFETY: the record is plain numbers, and the call only fills it in.
    let free_bytes = unsafe {
        let mut record: libc::statvfs = std::mem::zeroed();
        libc::statvfs(IN_MEMORY.as_ptr(), &mut record);
        u128::from(record.f_bavail) * u128::from(record.f_frsize)
    };
    match IN_MEMORY.to_str() {
        Ok(folder) if free_bytes >= LEAST_BYTES && is_writable(folder.as_ref()) => {
            set(VARIABLE, folder)
        }
        // SAFETY: as in `set`.
        _ => unsafe { env::remove_var(VARIABLE) },
    }
}

/// Holds lavapipe to `count` threads, or to the processors that this process may use: unlike Rust, it takes no notice
/// of a container's quota. Call this before any thread is started.
pub fn limit_threads(count: Option<usize>) {
    const VARIABLE: &str = "LP_NUM_THREADS";
    match (count.filter(|&count| count > 0), std::thread::available_parallelism()) {
        (Some(count), _) => set(VARIABLE, &count.to_string()),
        (None, Ok(count)) => set_default(VARIABLE, &count.to_string()),
        (None, Err(_)) => {}
    }
}

/// Passes the program's exit status on. If a driver is still compiling for a cancelled job, the process ends here
/// instead, since the driver's exit handlers would free what its compiler is using.
pub fn leave(status: ExitCode) -> ExitCode {
    if compiler::is_busy() {
        let code = (0..=u8::MAX).find(|&code| ExitCode::from(code) == status);
        signal_hook::low_level::exit(code.unwrap_or(1).into());
    }
    status
}

fn set_default(name: &str, value: &str) {
    if env::var_os(name).is_none() {
        set(name, value);
    }
}

fn set(name: &str, value: &str) {
    // SAFETY: no other thread has been started, so none is reading the environment.
    unsafe { env::set_var(name, value) }
}
