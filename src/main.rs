//! The `quartica` program.

/// Reading a scene and translating a kernel are mostly small allocations, which this makes cheaper. Drivers keep the
/// system's `malloc`.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    quartica::main()
}
