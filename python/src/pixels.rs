//! A picture's numbers, as buffers for NumPy.

use std::io;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyType};
use quartica::{Pass, Picture, embedding};

const PASSES: [(&str, Pass); 5] = [
    ("albedo", Pass::Albedo),
    ("normal", Pass::Normal),
    ("depth", Pass::Depth),
    ("object", Pass::Object),
    ("label", Pass::Label),
];

#[pyclass(frozen, module = "quartica._native")]
pub struct Pixels(pub Picture);

#[pymethods]
impl Pixels {
    #[new]
    fn unpickle(bytes: &[u8]) -> PyResult<Pixels> {
        let picture = embedding::from_bytes(bytes).map(Pixels);
        picture
            .ok_or_else(|| PyValueError::new_err("the picture is damaged, or of another version"))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (Bound<'py, PyBytes>,)) {
        (py.get_type::<Pixels>(), (PyBytes::new(py, &embedding::to_bytes(&self.0)),))
    }

    #[getter]
    fn size(&self) -> (u32, u32) {
        self.0.size().into()
    }

    #[getter]
    fn frame(&self) -> Option<i64> {
        self.0.frame()
    }

    #[getter]
    fn has_alpha(&self) -> bool {
        self.0.has_alpha()
    }

    fn rgba8<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        PyByteArray::new(py, &py.detach(|| self.0.rgba8()))
    }

    fn linear<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        PyByteArray::new(py, bytemuck::cast_slice(&py.detach(|| self.0.linear())))
    }

    fn passes<'py>(&self, py: Python<'py>) -> Vec<(&'static str, Bound<'py, PyByteArray>)> {
        let buffer = |pass| Some(PyByteArray::new(py, bytemuck::cast_slice(&self.0.pass(pass)?)));
        PASSES.into_iter().filter_map(|(name, pass)| Some((name, buffer(pass)?))).collect()
    }

    fn png<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &py.detach(|| embedding::png(&self.0))?))
    }

    fn save(&self, py: Python, path: PathBuf, bits: u8, dither: bool) -> PyResult<()> {
        py.detach(|| embedding::save(&self.0, &path, bits, dither)).map_err(|why| {
            let message = format!("cannot write `{}`: {why}", path.display());
            match why.kind() {
                io::ErrorKind::InvalidInput => PyValueError::new_err(message),
                kind => io::Error::new(kind, message).into(),
            }
        })
    }
}
