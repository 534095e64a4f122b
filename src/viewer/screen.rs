//! A window, and the GPU pipeline that puts bitmaps in it.
//!
//! It has a device of its own, so a long dispatch or a compilation on the tracer's never holds up a redraw.

use std::sync::Arc;

use glam::{UVec2, uvec2};
use wgpu::CurrentSurfaceTexture;
use wgpu::util::DeviceExt;
use winit::dpi::LogicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::bitmap::{Bitmap, Sprite};

/// Around the picture.
const SURROUND: wgpu::Color = wgpu::Color { r: 0.12, g: 0.12, b: 0.12, a: 1.0 };
/// The share of the monitor that a new window may take.
const LARGEST_SHARE: f64 = 0.9;

/// A window that shows sprites.
pub struct Screen {
    pub window: Arc<Window>,
    instance: wgpu::Instance,
    /// `None` after the surface or its device has been lost, until the next redraw makes new ones.
    canvas: Option<Canvas>,
}

/// All that goes when a surface or a device is lost.
struct Canvas {
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipeline: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    /// The bitmaps of the last redraw, which are already on the GPU.
    uploaded: Vec<(Arc<Bitmap>, wgpu::BindGroup)>,
}

impl Screen {
    /// Opens a window for a picture of this size.
    pub fn open(event_loop: &ActiveEventLoop, title: &str, size: UVec2) -> Result<Self, String> {
        let attributes = Window::default_attributes()
            .with_title(title)
            .with_inner_size(within_monitor(event_loop, size));
        let window = Arc::new(
            event_loop
                .create_window(attributes)
                .map_err(|why| format!("cannot open a window: {why}"))?,
        );
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(display),
        );
        Ok(Self { canvas: Some(Canvas::new(&instance, &window)?), window, instance })
    }

    /// Asks for the window to fit a picture of this size.
    pub fn fit(&self, event_loop: &ActiveEventLoop, size: UVec2) {
        _ = self.window.request_inner_size(within_monitor(event_loop, size));
    }

    /// The size in physical pixels; zero while the window is minimised.
    pub fn size(&self) -> UVec2 {
        let size = self.window.inner_size();
        uvec2(size.width, size.height)
    }

    /// Shows sprites, the last on top.
    pub fn draw(&mut self, sprites: &[Sprite]) -> Result<(), String> {
        let size = self.size();
        if size.min_element() == 0 {
            return Ok(());
        }
        let canvas = match &mut self.canvas {
            Some(canvas) => canvas,
            lost => lost.insert(Canvas::new(&self.instance, &self.window)?),
        };
        canvas.configure(size);
        match canvas.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => {
                canvas.paint(&frame.texture, sprites);
                self.window.pre_present_notify();
                canvas.queue.present(frame);
                return Ok(());
            }
            // The window is redrawn when it is uncovered.
            CurrentSurfaceTexture::Occluded => return Ok(()),
            CurrentSurfaceTexture::Timeout => {}
            CurrentSurfaceTexture::Outdated => canvas.is_configured = false,
            CurrentSurfaceTexture::Lost | CurrentSurfaceTexture::Validation => self.canvas = None,
        }
        self.window.request_redraw();
        Ok(())
    }
}

fn within_monitor(event_loop: &ActiveEventLoop, size: UVec2) -> LogicalSize<f64> {
    let monitor = event_loop.primary_monitor().or_else(|| event_loop.available_monitors().next());
    let room = monitor.map(|monitor| monitor.size().to_logical::<f64>(monitor.scale_factor()));
    let fits = |room: LogicalSize<f64>| {
        (room.width / f64::from(size.x)).min(room.height / f64::from(size.y))
    };
    let scale = room
        .map(fits)
        .filter(|&fits| fits > 0.0)
        .map_or(1.0, |fits| (LARGEST_SHARE * fits).min(1.0));
    LogicalSize::from((size.as_dvec2() * scale).round().max(glam::DVec2::ONE).to_array())
}

impl Canvas {
    fn new(instance: &wgpu::Instance, window: &Arc<Window>) -> Result<Self, String> {
        let cannot = |why: &dyn std::fmt::Display| format!("cannot draw in the window: {why}");
        let surface = instance.create_surface(window.clone()).map_err(|why| cannot(&why))?;
        let options = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter =
            pollster::block_on(instance.request_adapter(&options)).map_err(|why| cannot(&why))?;
        let descriptor =
            wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) =
            pollster::block_on(adapter.request_device(&descriptor)).map_err(|why| cannot(&why))?;
        // A window that goes away in the middle of a redraw is no reason to panic; the next redraw starts afresh.
        device.on_uncaptured_error(Arc::new(drop));

        let mut configuration =
            surface.get_default_config(&adapter, 1, 1).ok_or_else(|| cannot(&"no format fits"))?;
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        let formats = surface.get_capabilities(&adapter).formats;
        configuration.format = plain
            .into_iter()
            .find(|format| formats.contains(format))
            .unwrap_or(configuration.format);
        configuration.view_formats = vec![configuration.format.remove_srgb_suffix()];
        configuration.present_mode = wgpu::PresentMode::AutoVsync;

        let module = device.create_shader_module(wgpu::include_wgsl!("present.wgsl"));
        let target = wgpu::ColorTargetState {
            format: configuration.view_formats[0],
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
        Ok(Self {
            surface,
            configuration,
            is_configured: false,
            device,
            queue,
            pipeline,
            sampler,
            uploaded: Vec::new(),
        })
    }

    fn configure(&mut self, size: UVec2) {
        let size = size.min(UVec2::splat(self.device.limits().max_texture_dimension_2d));
        if !self.is_configured || uvec2(self.configuration.width, self.configuration.height) != size
        {
            [self.configuration.width, self.configuration.height] = size.to_array();
            self.surface.configure(&self.device, &self.configuration);
            self.is_configured = true;
        }
    }

    fn paint(&mut self, frame: &wgpu::Texture, sprites: &[Sprite]) {
        let upload = |Sprite { bitmap, .. }: &Sprite| {
            let known = self.uploaded.iter().find(|(known, _)| Arc::ptr_eq(known, bitmap));
            known.cloned().unwrap_or_else(|| (bitmap.clone(), self.upload(bitmap)))
        };
        self.uploaded = sprites.iter().map(upload).collect();

        let format = Some(self.configuration.view_formats[0]);
        let view = frame.create_view(&wgpu::TextureViewDescriptor { format, ..Default::default() });
        let ops =
            wgpu::Operations { load: wgpu::LoadOp::Clear(SURROUND), store: wgpu::StoreOp::Store };
        let attachments = [Some(wgpu::RenderPassColorAttachment {
            view: &view,
            depth_slice: None,
            resolve_target: None,
            ops,
        })];
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &attachments,
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        for (Sprite { rect, .. }, (_, bindings)) in sprites.iter().zip(&self.uploaded) {
            let (corner, size) = (rect.corner.as_vec2(), rect.size.as_vec2());
            pass.set_viewport(corner.x, corner.y, size.x, size.y, 0.0, 1.0);
            pass.set_bind_group(0, bindings, &[]);
            pass.draw(0..3, 0..1);
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
    }

    fn upload(&self, bitmap: &Bitmap) -> wgpu::BindGroup {
        let descriptor = wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width: bitmap.size.x,
                height: bitmap.size.y,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba8Unorm,
            usage: wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let texture = self.device.create_texture_with_data(
            &self.queue,
            &descriptor,
            Default::default(),
            bitmap.pixels.as_flattened(),
        );
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &[
                wgpu::BindGroupEntry {
                    binding: 0,
                    resource: wgpu::BindingResource::TextureView(
                        &texture.create_view(&Default::default()),
                    ),
                },
                wgpu::BindGroupEntry {
                    binding: 1,
                    resource: wgpu::BindingResource::Sampler(&self.sampler),
                },
            ],
        })
    }
}
