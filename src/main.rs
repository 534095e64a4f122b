//! The `quartica` program.

fn main() -> std::process::ExitCode {
    quartica::main()
}
