//! The program's memory: its allocator, and living within `ulimit -d` and `ulimit -v`.
//!
//! Those limits count memory that is only reserved, such as stacks and the allocators' arenas.

use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;

#[cfg(not(target_os = "linux"))]
use std::alloc::System as Inner;

// Reading a scene and translating a kernel are mostly small allocations, which this makes cheaper. Drivers keep the
// system's `malloc`.
#[cfg(target_os = "linux")]
use mimalloc::MiMalloc as Inner;

use crate::source::{limits, write_place_of_reading};

/// The stacks for each core: one in each of two pools, and two of lavapipe's.
const STACKS_PER_THREAD: u64 = 2 * limits::WORKER_STACK_BYTES as u64 + (16 << 20);

/// An allocator that ends the program with a message, not an abort, when it has no more to give.
pub struct Allocator;

// SAFETY: Each method is the inner allocator's, with the same arguments.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { Inner.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { Inner.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        granted(unsafe { Inner.realloc(block, layout, new_size) }, new_size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { Inner.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() { out_of_memory(bytes) } else { block }
}

/// An allocator must not unwind, nor allocate, so this is the end. The last checkpoint stands.
#[cold]
fn out_of_memory(bytes: usize) -> ! {
    let mut messages = std::io::stderr().lock();
    writeln!(messages, "error: out of memory: {bytes} more bytes were refused").ok();
    let is_reading = write_place_of_reading(&mut messages).unwrap_or(false);
    signal_hook::low_level::exit(if is_reading { 1 } else { 3 })
}

/// The lesser of the limits on data and on addresses, in bytes.
#[cfg(target_os = "linux")]
fn limit() -> Option<u64> {
    let limit_of = |resource| {
        let mut limit =
            libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: It writes one `rlimit`, or nothing.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur)
    };
    [libc::RLIMIT_DATA, libc::RLIMIT_AS].into_iter().filter_map(limit_of).min()
}

#[cfg(not(target_os = "linux"))]
fn limit() -> Option<u64> {
    None
}

/// Under a limit, makes the allocators reserve little. It must come before the first allocation and the first thread.
pub fn fit_limits() {
    #[cfg(target_os = "linux")]
    if limit().is_some() {
        /// By default it is 1 GiB.
        const ARENA_KIB: std::ffi::c_long = 32 << 10;
        // SAFETY: Both only set an option, and no other thread runs yet.
        unsafe {
            mimalloc::sys::mi_option_set(mimalloc::sys::mi_option_arena_reserve, ARENA_KIB);
            // glibc would reserve 64 MiB for each thread.
            #[cfg(target_env = "gnu")]
            libc::mallopt(libc::M_ARENA_MAX, 2);
        }
    }
}

/// The most threads whose stacks leave three quarters of the limit to the scene, if there is one.
pub fn most_threads() -> Option<usize> {
    limit().map(|limit| (limit / 4 / STACKS_PER_THREAD).max(1) as usize)
}
