//! Options for LLVM, with which lavapipe compiles kernels.
//!
//! A kernel is one function of thousands of blocks. Some of LLVM's late passes then take far longer than they save:
//! without them it needs a third less time, and the kernel runs about as fast. lavapipe has no setting for this, but
//! LLVM's C interface takes options. They hold for the whole process, so only the program allows them, never the
//! library.

use std::ffi::CStr;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

/// None changes a result, so cached kernels stay valid. A version of LLVM passes over those that it does not know.
/// The `cmov` converter and the splitting of live ranges are costly too, but kernels are slower without them. The last
/// option only stops the search for a place to split early.
const ARGUMENTS: &[&CStr] = &[
    c"quartica",
    c"-disable-machine-sink",
    c"-disable-machine-licm",
    c"-disable-post-ra",
    c"-disable-phi-elim-edge-splitting",
    c"-disable-block-placement",
    c"-disable-branch-fold",
    c"-grow-region-complexity-budget=100",
];

static IS_ALLOWED: AtomicBool = AtomicBool::new(false);

/// Lets [`tune`] change the options of this process.
pub fn allow_tuning() {
    IS_ALLOWED.store(true, Ordering::Relaxed);
}

/// Call this before lavapipe compiles anything. If its LLVM cannot be found, kernels just compile more slowly.
pub fn tune() {
    static ONCE: Once = Once::new();
    if IS_ALLOWED.load(Ordering::Relaxed) {
        ONCE.call_once(|| {
            grow_heap_in_large_steps();
            pass(ARGUMENTS).ok();
        });
    }
}

/// The compiler makes millions of small blocks on a new thread, for which glibc would grow a new heap page by page.
fn grow_heap_in_large_steps() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: They only set options, under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        libc::mallopt(libc::M_TOP_PAD, 16 << 20);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
    }
}

#[cfg(target_os = "linux")]
fn pass(arguments: &[&CStr]) -> Result<(), libloading::Error> {
    use std::ffi::{c_char, c_int};

    use libloading::os::unix::{Library, RTLD_LAZY};

    type Parse = unsafe extern "C" fn(c_int, *const *const c_char, *const c_char);
    const RTLD_NOLOAD: c_int = 4;

    let pointers: Vec<_> = arguments.iter().map(|argument| argument.as_ptr()).collect();
    // SAFETY: the driver is loaded already, so no code of it runs. `Parse` is the function's type in
    // `llvm-c/Support.h`, and it reports an unknown option to nobody rather than exit.
    unsafe {
        let driver = Library::open(Some("libvulkan_lvp.so"), RTLD_LAZY | RTLD_NOLOAD)?;
        let parse = driver.get::<Parse>(b"LLVMParseCommandLineOptions")?;
        parse(pointers.len() as c_int, pointers.as_ptr(), c"".as_ptr());
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn pass(_: &[&CStr]) -> Result<(), libloading::Error> {
    Err(libloading::Error::DlOpenUnknown)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn lavapipe_has_an_llvm_that_survives_an_unknown_option() {
        let adapters = crate::gpu::adapters();
        let has_lavapipe = adapters.iter().any(|adapter| adapter.is_lavapipe());
        assert_eq!(pass(&[c"quartica", c"-no-such-option"]).is_ok(), has_lavapipe);
    }
}
