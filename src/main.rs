//! The `quartica` program.

#[global_allocator]
static ALLOCATOR: quartica::Allocator = quartica::Allocator;

fn main() -> std::process::ExitCode {
    quartica::main()
}
