//! A scene's response to light, for colours that stay on the device. Shader side: `shaders/film/response.wgsl`.

use crate::expr::Function;
use crate::film::TraceError;
use crate::gpu::pack::heap::FIRST_ADDRESS;
use crate::gpu::runtime::kernel::Kernel;
use crate::gpu::wgsl::codegen::role;
use crate::gpu::wgsl::record::constants;
use crate::gpu::{Device, Packer};

/// The word that holds the address of the response.
const LINK_ADDRESS: u32 = FIRST_ADDRESS;

constants! { RESPONSE_LINK_ADDRESS = LINK_ADDRESS }

role!(RESPONSE = "response": &[("light", 3)] => &[("colour", 3)]);

/// A kernel whose tasks are light, and whose results are colours. A word's fourth lane passes through.
pub fn kernel<'a>(device: &'a Device, function: &Function) -> Result<Kernel<'a>, TraceError> {
    let mut packer = Packer::default();
    packer.heap.extend([[0; 4]]);
    let address = packer.function(&RESPONSE, function);
    let mut kernel = Kernel::new(device, packer, "response_main")?;
    kernel.write(LINK_ADDRESS, &[[address; 4]]);
    kernel.compile().map(|_| kernel)
}
