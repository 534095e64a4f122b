//! A window's surface on a device, and the pipeline that puts sprites on it.

use std::sync::Arc;

use glam::{UVec2, uvec2};
use pollster::FutureExt;
use wgpu::util::DeviceExt;
use wgpu::{CurrentSurfaceTexture, ErrorFilter};
use winit::window::Window;

use super::bitmap::{Bitmap, Image, Sprite};
use crate::gpu::{Device, DisplayTexture};

/// Around the picture.
const SURROUND: wgpu::Color = wgpu::Color { r: 0.12, g: 0.12, b: 0.12, a: 1.0 };

/// A surface, and a device that can present to it.
pub struct Surface {
    handle: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    pub device: Arc<Device>,
}

/// All that goes when a surface or a device is lost.
pub struct Canvas {
    surface: Surface,
    is_configured: bool,
    pipeline: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    /// The bitmaps of the last redraw, which are already on the GPU.
    uploaded: Vec<(Arc<Bitmap>, wgpu::TextureView)>,
}

impl Surface {
    /// `None` if the device cannot present to the window.
    pub fn new(device: Arc<Device>, window: &Arc<Window>) -> Option<Self> {
        let adapter = &device.adapter;
        let handle = adapter.instance.create_surface(window.clone()).ok()?;
        let mut configuration = handle.get_default_config(&adapter.handle, 1, 1)?;
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        let formats = handle.get_capabilities(&adapter.handle).formats;
        configuration.format = plain
            .into_iter()
            .find(|format| formats.contains(format))
            .unwrap_or(configuration.format);
        configuration.view_formats = vec![configuration.format.remove_srgb_suffix()];
        configuration.present_mode = wgpu::PresentMode::AutoVsync;
        Some(Self { handle, configuration, device })
    }
}

impl Canvas {
    /// The surface is not used before the first redraw, so an older one may still hold the window.
    pub fn new(surface: Surface) -> Self {
        let device = &surface.device.handle;
        let module = device.create_shader_module(wgpu::include_wgsl!("present.wgsl"));
        let target = wgpu::ColorTargetState {
            format: surface.configuration.view_formats[0],
            blend: Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            write_mask: wgpu::ColorWrites::ALL,
        };
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("present"),
            layout: None,
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(target)],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let linear = wgpu::FilterMode::Linear;
        let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: linear,
            min_filter: linear,
            ..Default::default()
        });
        Self { surface, is_configured: false, pipeline, sampler, uploaded: Vec::new() }
    }

    /// Shows sprites in a window of this size. After an error the canvas is of no more use.
    pub fn draw(&mut self, window: &Window, size: UVec2, sprites: &[Sprite]) -> Result<(), String> {
        let device = self.surface.device.clone();
        let size = size.min(UVec2::splat(device.handle.limits().max_texture_dimension_2d));
        if size.min_element() == 0 {
            return Ok(());
        }
        let Surface { handle, configuration, .. } = &mut self.surface;
        if !self.is_configured || uvec2(configuration.width, configuration.height) != size {
            [configuration.width, configuration.height] = size.to_array();
            guarded(&device, || handle.configure(&device.handle, configuration))?;
            self.is_configured = true;
        }
        match guarded(&device, || handle.get_current_texture())? {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => {
                return guarded(&device, || {
                    self.paint(&frame.texture, sprites);
                    window.pre_present_notify();
                    device.queue.present(frame);
                });
            }
            // The window is redrawn when it is uncovered.
            CurrentSurfaceTexture::Occluded => return Ok(()),
            CurrentSurfaceTexture::Timeout => {}
            CurrentSurfaceTexture::Outdated => self.is_configured = false,
            CurrentSurfaceTexture::Lost | CurrentSurfaceTexture::Validation => {
                return Err("its surface is lost".into());
            }
        }
        window.request_redraw();
        Ok(())
    }

    fn paint(&mut self, frame: &wgpu::Texture, sprites: &[Sprite]) {
        let (device, old) = (self.surface.device.clone(), std::mem::take(&mut self.uploaded));
        let format = Some(self.surface.configuration.view_formats[0]);
        let view = frame.create_view(&wgpu::TextureViewDescriptor { format, ..Default::default() });
        let ops =
            wgpu::Operations { load: wgpu::LoadOp::Clear(SURROUND), store: wgpu::StoreOp::Store };
        let attachments = [Some(wgpu::RenderPassColorAttachment {
            view: &view,
            depth_slice: None,
            resolve_target: None,
            ops,
        })];
        let mut encoder = device.handle.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &attachments,
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        for Sprite { image, rect } in sprites {
            let texture = match image {
                Image::DisplayTexture(print) if Arc::ptr_eq(&print.device, &device) => {
                    print.texture.clone()
                }
                // A new one is on its way.
                Image::DisplayTexture(_) => continue,
                Image::Bitmap(bitmap) => {
                    let known = old.iter().find(|(known, _)| Arc::ptr_eq(known, bitmap));
                    let texture =
                        known.map_or_else(|| upload(&device, bitmap), |known| known.1.clone());
                    self.uploaded.push((bitmap.clone(), texture.clone()));
                    texture
                }
            };
            let (corner, size) = (rect.corner.as_vec2(), rect.size.as_vec2());
            pass.set_viewport(corner.x, corner.y, size.x, size.y, 0.0, 1.0);
            pass.set_bind_group(0, &self.bindings(&texture), &[]);
            pass.draw(0..3, 0..1);
        }
        drop(pass);
        device.queue.submit([encoder.finish()]);
    }

    fn bindings(&self, texture: &wgpu::TextureView) -> wgpu::BindGroup {
        let entry = |binding, resource| wgpu::BindGroupEntry { binding, resource };
        self.surface.device.handle.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &[
                entry(0, wgpu::BindingResource::TextureView(texture)),
                entry(1, wgpu::BindingResource::Sampler(&self.sampler)),
            ],
        })
    }
}

/// Does `work` and catches its errors, which the tracer would otherwise take for its own.
fn guarded<T>(device: &Device, work: impl FnOnce() -> T) -> Result<T, String> {
    let filters = [ErrorFilter::Validation, ErrorFilter::OutOfMemory, ErrorFilter::Internal];
    let scopes = filters.map(|filter| device.handle.push_error_scope(filter));
    let outcome = work();
    let errors: Vec<_> =
        scopes.into_iter().rev().filter_map(|scope| scope.pop().block_on()).collect();
    match errors.first() {
        _ if device.is_lost() => Err("its device is lost".into()),
        Some(error) => Err(error.to_string()),
        None => Ok(outcome),
    }
}

fn upload(device: &Device, bitmap: &Bitmap) -> wgpu::TextureView {
    let descriptor = DisplayTexture::descriptor(bitmap.size, wgpu::TextureUsages::COPY_DST);
    let (order, bytes) = (Default::default(), bitmap.pixels.as_flattened());
    let texture = device.handle.create_texture_with_data(&device.queue, &descriptor, order, bytes);
    texture.create_view(&Default::default())
}
