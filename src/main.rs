//! The `quartica` program.

/// Reading a scene and compiling a kernel are mostly small allocations, which this makes cheaper. It replaces `malloc`
/// too, so the driver's compiler gains as well. The library leaves the choice to the program that uses it.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    quartica::main()
}
