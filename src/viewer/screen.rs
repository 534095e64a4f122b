//! A window, and the thread that draws in it.
//!
//! A redraw waits its turn on a device that is also tracing. So it is left to a thread, and input is never held up.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use glam::{UVec2, uvec2};
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::bitmap::Sprite;
use super::canvas::{Canvas, Surface};
use crate::gpu::{self, Device};

/// The share of the monitor that a new window may take.
const LARGEST_SHARE: f64 = 0.9;
/// The window gives up when it has lost so many surfaces in a row without showing anything.
const MOST_LOSSES: u32 = 8;
const PAUSE_PER_LOSS: Duration = Duration::from_millis(50);

/// A window that shows sprites.
pub struct Screen {
    pub window: Arc<Window>,
    /// As last reported. winit panics if it is asked about a window that has been destroyed.
    size: UVec2,
    /// What it draws with. Until there is one, nothing is drawn.
    device: Option<Arc<Device>>,
    orders: Sender<Order>,
    /// A message for each surface that is lost; an error if another is not worth trying.
    losses: Receiver<Result<(), String>>,
    presenter: JoinHandle<()>,
}

enum Order {
    Use(Surface),
    /// Drop the surface, and then this sender.
    Release(Sender<()>),
    /// In a window of this size.
    Draw(UVec2, Vec<Sprite>),
}

impl Screen {
    /// Opens a window for a picture of this size.
    pub fn open(event_loop: &ActiveEventLoop, title: &str, size: UVec2) -> Result<Self, String> {
        let cannot = |why: &dyn std::fmt::Display| format!("cannot open a window: {why}");
        let attributes = Window::default_attributes()
            .with_title(title)
            .with_inner_size(within_monitor(event_loop, size));
        let window = Arc::new(event_loop.create_window(attributes).map_err(|why| cannot(&why))?);
        let ((orders, inbox), (outbox, losses)) = (mpsc::channel(), mpsc::channel());
        let shared = window.clone();
        let presenter = thread::Builder::new()
            .name("presenter".into())
            .stack_size(crate::source::limits::STACK_BYTES)
            .spawn(move || present(&shared, &inbox, &outbox))
            .map_err(|why| cannot(&why))?;
        let size = UVec2::from(<[u32; 2]>::from(window.inner_size()));
        Ok(Self { window, size, device: None, orders, losses, presenter })
    }

    /// Makes a new surface, and returns the device that draws on it: the one that is offered if that can present, else
    /// the one so far, else a new one.
    pub fn attach(&mut self, offer: Option<Arc<Device>>) -> Result<Arc<Device>, String> {
        let known = offer.into_iter().chain(self.device.take()).filter(|device| !device.is_lost());
        let new = std::iter::once_with(gpu::adapters).flatten();
        let surface = (known.chain(new.filter_map(|adapter| adapter.open().ok().map(Arc::new))))
            .find_map(|device| Surface::new(device, &self.window))
            .ok_or("cannot draw in the window: no GPU adapter can present to it")?;
        let device = self.device.insert(surface.device.clone()).clone();
        self.orders.send(Order::Use(surface)).ok();
        self.window.request_redraw();
        Ok(device)
    }

    /// Lets go of the device, and then drops `held`.
    pub fn release(&mut self, held: Sender<()>) {
        self.device = None;
        self.orders.send(Order::Release(held)).ok();
    }

    /// Asks for the window to fit a picture of this size.
    pub fn fit(&mut self, event_loop: &ActiveEventLoop, size: UVec2) {
        if let Some(size) = self.window.request_inner_size(within_monitor(event_loop, size)) {
            self.observe(&WindowEvent::Resized(size));
        }
    }

    /// Must be shown each of the window's events.
    pub fn observe(&mut self, event: &WindowEvent) {
        if let WindowEvent::Resized(size) = event {
            self.size = uvec2(size.width, size.height);
        }
    }

    /// The size in physical pixels; zero while the window is minimised.
    pub fn size(&self) -> UVec2 {
        self.size
    }

    /// Has sprites shown, the last on top, unless newer ones come before the device is free.
    pub fn draw(&mut self, sprites: Vec<Sprite>) -> Result<(), String> {
        // Some systems make surfaces only on this thread.
        if let Some(loss) = self.losses.try_iter().last() {
            loss?;
            self.attach(None)?;
        }
        self.orders.send(Order::Draw(self.size(), sprites)).ok();
        Ok(())
    }

    /// Closes the window, and waits until the driver is no longer in use for it.
    pub fn close(self) {
        drop(self.orders);
        self.presenter.join().ok();
    }
}

/// Draws the newest sprites, until the screen goes.
fn present(window: &Window, orders: &Receiver<Order>, losses: &Sender<Result<(), String>>) {
    let (mut canvas, mut losses_in_a_row) = (None, 0);
    while let Ok(first) = orders.recv() {
        let mut newest = None;
        for order in [first].into_iter().chain(orders.try_iter()) {
            match order {
                Order::Use(surface) => canvas = Some(Canvas::new(surface)),
                Order::Release(held) => {
                    (canvas, newest) = (None, None);
                    drop(held);
                }
                Order::Draw(size, sprites) => newest = Some((size, sprites)),
            }
        }
        let (Some(target), Some((size, sprites))) = (&mut canvas, newest) else { continue };
        // wgpu panics at some failures of a driver.
        let drawn = catch_unwind(AssertUnwindSafe(|| target.draw(window, size, &sprites)));
        let Err(why) = drawn.unwrap_or_else(|_| Err("the driver gave up".into())) else {
            losses_in_a_row = 0;
            continue;
        };
        thread::sleep(losses_in_a_row * PAUSE_PER_LOSS);
        (canvas, losses_in_a_row) = (None, losses_in_a_row + 1);
        let is_hopeless = losses_in_a_row >= MOST_LOSSES;
        let loss =
            if is_hopeless { Err(format!("cannot draw in the window: {why}")) } else { Ok(()) };
        losses.send(loss).ok();
        window.request_redraw();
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
