//! A window that only watches: it shows a job's picture as the strips of its film come in.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use glam::UVec2;
use winit::application::ApplicationHandler;
use winit::event::{ElementState, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy};
use winit::window::WindowId;

use super::bitmap::{Bitmap, Image, Rect, Sprite};
use super::screen::Screen;
use crate::film::Strip;
use crate::picture::{Quantiser, Tone};
use crate::render::{LiveDisplay, Monitor};

/// A larger picture is shown with only some of its rows and columns.
const LONGEST_SIDE_PX: u32 = 2048;

enum Signal {
    Changed,
    Done,
}

/// The picture so far.
struct Preview {
    bitmap: Arc<Bitmap>,
    /// The step between the picture's pixels that it holds.
    step: u32,
    quantiser: Quantiser,
}

/// What the job and the window share.
struct Board {
    preview: Mutex<Option<Preview>>,
    window: EventLoopProxy<Signal>,
}

impl Board {
    fn preview(&self) -> MutexGuard<'_, Option<Preview>> {
        self.preview.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl LiveDisplay for Board {
    fn begin(&self, size: [u32; 2], tone: Tone) {
        let step = size[0].max(size[1]).div_ceil(LONGEST_SIDE_PX);
        let black = Bitmap::filled(size.map(|side| side.div_ceil(step)).into(), [0, 0, 0, u8::MAX]);
        let quantiser = Quantiser::new(tone, 8, None);
        *self.preview() = Some(Preview { bitmap: Arc::new(black), step, quantiser });
        self.window.send_event(Signal::Changed).ok();
    }

    fn paint(&self, strip: &Strip) {
        let Some(Preview { bitmap, step, quantiser }) = &mut *self.preview() else { return };
        let (bitmap, step, mut levels) = (Arc::make_mut(bitmap), *step, Vec::new());
        let column = strip.area.columns.start.div_ceil(step);
        let skipped = (column * step - strip.area.columns.start) as usize;
        for (row, pixels) in strip.colours().filter(|(row, _)| row.is_multiple_of(step)) {
            let pixels: Vec<_> = pixels.skip(skipped).step_by(step as usize).collect();
            quantiser.row(row, &pixels, &mut levels);
            let shown = &mut bitmap.pixels[(row / step * bitmap.size.x + column) as usize..];
            for (pixel, &[red, green, blue, _]) in shown.iter_mut().zip(&levels) {
                *pixel = [red as u8, green as u8, blue as u8, u8::MAX];
            }
        }
        self.window.send_event(Signal::Changed).ok();
    }
}

/// Does `work`, and shows the pictures of the jobs that it runs with the monitor it is given, if there is a display.
///
/// Closing the window does not stop the work. If the window `lingers`, it stays until a key or a click.
pub fn display<T: Send>(
    title: &str,
    lingers: bool,
    monitor: &Monitor,
    work: impl FnOnce(&Monitor) -> T + Send,
) -> T {
    let Ok(event_loop) = EventLoop::with_user_event().build() else { return work(monitor) };
    let board = Arc::new(Board { preview: Mutex::default(), window: event_loop.create_proxy() });
    let monitor = monitor.with_live_display(board.clone());
    thread::scope(|scope| {
        let worker = scope.spawn(|| {
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&monitor)));
            board.window.send_event(Signal::Done).ok();
            outcome
        });
        let mut spectator = Spectator {
            board: &board,
            monitor: &monitor,
            title,
            lingers,
            screen: None,
            is_done: false,
        };
        event_loop.run_app(&mut spectator).ok();
        worker.join().flatten().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

struct Spectator<'a> {
    board: &'a Board,
    monitor: &'a Monitor,
    title: &'a str,
    lingers: bool,
    screen: Option<Screen>,
    is_done: bool,
}

impl Spectator<'_> {
    fn bitmap(&self) -> Option<Arc<Bitmap>> {
        self.board.preview().as_ref().map(|preview| preview.bitmap.clone())
    }

    fn give_up(&self, event_loop: &ActiveEventLoop, why: &str) {
        self.monitor.note(format!("{why}; going on without a display"));
        event_loop.exit();
    }
}

impl ApplicationHandler<Signal> for Spectator<'_> {
    /// The window waits for the first picture, whose size it takes.
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn exiting(&mut self, _: &ActiveEventLoop) {
        if let Some(screen) = self.screen.take() {
            screen.close();
        }
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, signal: Signal) {
        match (signal, &self.screen) {
            _ if event_loop.exiting() => {}
            (Signal::Changed, Some(screen)) => screen.window.request_redraw(),
            (Signal::Changed, None) => {
                let size = self.bitmap().map_or(UVec2::ONE, |bitmap| bitmap.size);
                let opened = Screen::open(event_loop, self.title, size);
                if let Err(why) = opened.and_then(|screen| self.screen.insert(screen).attach(None))
                {
                    self.give_up(event_loop, &why);
                }
            }
            (Signal::Done, Some(screen)) if self.lingers && !self.monitor.is_cancelled() => {
                screen.window.set_title(&format!("{} (finished; click to close)", self.title));
                self.is_done = true;
            }
            (Signal::Done, _) => event_loop.exit(),
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.screen.iter_mut().for_each(|screen| screen.observe(&event));
        match event {
            WindowEvent::RedrawRequested
                if let (Some(bitmap), Some(screen)) = (self.bitmap(), &mut self.screen) =>
            {
                let rect = Rect::fitted(bitmap.size, screen.size());
                if let Err(why) = screen.draw(vec![Sprite { image: Image::Bitmap(bitmap), rect }]) {
                    self.give_up(event_loop, &why);
                }
            }
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::MouseInput { state: ElementState::Pressed, .. }
            | WindowEvent::KeyboardInput { is_synthetic: false, .. }
                if self.is_done =>
            {
                event_loop.exit();
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        // Ctrl-C only sets a flag, and after the work nothing else looks at it.
        if self.is_done && self.monitor.is_cancelled() {
            event_loop.exit();
        } else if self.is_done {
            event_loop.set_control_flow(winit::event_loop::ControlFlow::wait_duration(
                std::time::Duration::from_millis(250),
            ));
        }
    }
}
