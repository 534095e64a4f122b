//! `quartica._native`: the part of the Python package that needs Rust. `_native.pyi` has its types.

mod pixels;
mod run;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use pyo3::prelude::*;
use quartica::embedding;

/// It serves only this library's own allocations, not Python's or the drivers'.
#[global_allocator]
static ALLOCATOR: quartica::Allocator = quartica::Allocator;

/// Runs the program with a command line, and gives its exit status.
#[pyfunction]
fn main(py: Python, program: PathBuf, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| embedding::main(program, arguments));
    // An `ExitCode` does not tell its number.
    (0..=u8::MAX).find(|number| ExitCode::from(*number) == status).unwrap_or(1)
}

/// The long names of the options of `render`.
#[pyfunction]
fn option_names() -> Vec<String> {
    embedding::option_names()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(option_names, module)?)?;
    module.add_class::<pixels::Pixels>()?;
    module.add_class::<run::Renderers>()?;
    module.add_class::<run::Run>()
}
