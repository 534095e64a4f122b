//! A picture that stays on the device, in the scene's own numbers, and its tone mapping into levels for a screen.

use std::sync::Arc;

use glam::UVec2;
use wgpu::BufferUsages as Usage;

use super::passes::{Pass, PassUniforms};
use super::tone::{gamma, step_offset, steps};
use crate::film::{Finishing, TraceError};
use crate::gpu::{Device, FramebufferPasses};
use crate::picture::{Pixel, Tone};

const PIXEL_BYTES: u64 = size_of::<Pixel>() as u64;

/// Pixels in reading order. A failure shows at the next [`FramebufferPasses::check`].
pub struct Framebuffer {
    pub(super) passes: FramebufferPasses,
    pub(super) pixels: wgpu::Buffer,
    pub size: UVec2,
    pub tone: Tone,
}

/// A tone-mapped framebuffer, as a texture that no longer changes.
#[derive(Clone)]
pub struct DisplayTexture {
    pub device: Arc<Device>,
    pub texture: wgpu::TextureView,
}

impl Framebuffer {
    /// The most pixels that a framebuffer on `device` can have, if its shape is that of `size`.
    pub fn most_pixels(device: &Device, size: UVec2) -> usize {
        let limits = device.handle.limits();
        let bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let scale = f64::from(limits.max_texture_dimension_2d) / f64::from(size.max_element());
        ((bytes / PIXEL_BYTES) as usize).min((size.as_dvec2() * scale).element_product() as usize)
    }

    /// A black framebuffer.
    pub fn new(passes: &FramebufferPasses, size: UVec2, tone: Tone) -> Self {
        let bytes = size.as_u64vec2().element_product() * PIXEL_BYTES;
        let pixels =
            passes.device.buffer(bytes, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST);
        Self { passes: passes.clone(), pixels, size, tone }
    }

    /// The same picture in more or fewer pixels.
    pub fn resized(&self, size: UVec2) -> Self {
        let framebuffer = Self::new(&self.passes, size, self.tone);
        let uniforms = PassUniforms { size, source_size: self.size, ..PassUniforms::default() };
        self.passes
            .run(Pass::Resize { source: &self.pixels, pixels: &framebuffer.pixels }, uniforms);
        framebuffer
    }

    /// Uploads whole rows, from `top` down.
    pub fn write(&self, top: u32, pixels: &[Pixel]) {
        let offset = u64::from(top) * u64::from(self.size.x) * PIXEL_BYTES;
        self.passes.device.queue.write_buffer(&self.pixels, offset, bytemuck::cast_slice(pixels));
    }

    /// Reads all pixels back.
    pub fn read(&self) -> Result<Vec<Pixel>, TraceError> {
        let (device, bytes) = (&self.passes.device, self.pixels.size());
        let readback = device.buffer(bytes, Usage::MAP_READ | Usage::COPY_DST);
        let mut encoder = device.handle.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(&self.pixels, 0, &readback, 0, bytes);
        device.queue.submit([encoder.finish()]);
        device.read(&readback, bytes, |bytes| bytemuck::cast_slice(bytes).to_vec())
    }

    /// Applies the exposure and the curves. The levels are those that a file would get.
    pub fn tone_map(&self, finishing: Finishing) -> DisplayTexture {
        let (device, Tone { working, file, .. }) = (self.passes.device.clone(), self.tone);
        let descriptor =
            DisplayTexture::descriptor(self.size, wgpu::TextureUsages::STORAGE_BINDING);
        let texture = device.handle.create_texture(&descriptor).create_view(&Default::default());

        let steps = self.passes.upload(bytemuck::cast_slice(&steps(self.tone)), Usage::STORAGE);
        let uniforms = PassUniforms {
            size: self.size,
            offset: step_offset(self.tone),
            gain: finishing.exposure_stops.exp2(),
            is_filmic: finishing.filmic.into(),
            working_gamma: gamma(working),
            file_gamma: gamma(file),
            ..PassUniforms::default()
        };
        self.passes.run(
            Pass::Develop { source: &self.pixels, steps: &steps, display: &texture },
            uniforms,
        );
        DisplayTexture { device, texture }
    }
}

impl DisplayTexture {
    /// Describes a texture of levels that a window can show, and that is filled by way of `usage`.
    pub fn descriptor(size: UVec2, usage: wgpu::TextureUsages) -> wgpu::TextureDescriptor<'static> {
        wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba8Unorm,
            usage: usage | wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
            texture_binding_view_dimension: None,
        }
    }
}
