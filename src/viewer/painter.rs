//! What the window asks of the thread that traces, and what it hears back.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Weak};
use std::time::Duration;

use glam::UVec2;

use super::{EventProxy, render_thread};
use crate::film::Finishing;
use crate::render::{Error, Integrator, Job, LoadedFrame, Monitor};
use crate::scene::Camera;

/// How light is traced and shown.
#[derive(Clone, Copy)]
pub struct Style {
    pub integrator: Integrator,
    pub finishing: Finishing,
}

/// A picture to make.
pub struct Request {
    pub loaded: Arc<LoadedFrame>,
    pub camera: Camera,
    pub size: UVec2,
    pub style: Style,
    /// Another request is likely to follow at once.
    pub is_moving: bool,
}

/// What the painter is doing.
#[derive(Clone, Default, PartialEq)]
pub enum Phase {
    /// Opening the device, packing the scene or compiling its shaders.
    #[default]
    Compiling,
    Tracing,
    Finished,
    Failed(String),
}

/// How far a request has come.
#[derive(Clone, Default)]
pub struct Progress {
    /// Which request, counted from 1.
    pub request: u64,
    pub phase: Phase,
    pub adapter: String,
    /// Of the picture that is being traced, which is small at first.
    pub size: UVec2,
    pub samples: u64,
    pub completion: f64,
    pub elapsed: Duration,
}

/// A request and its number.
pub type Ticket = (u64, Box<Request>);

/// What the window tells the thread.
pub enum Order {
    Paint(Ticket),
    Refinish(Finishing),
    Save,
}

/// The window's end of the thread.
pub struct Painter {
    orders: Sender<Order>,
    /// Cancelled to cut a strip short when a new request is waiting.
    interruption: Monitor,
    requests: u64,
    last: (Weak<LoadedFrame>, UVec2),
}

impl Painter {
    /// Begins to open the device.
    pub fn start(job: &Job, monitor: &Monitor, proxy: &EventProxy) -> Result<Painter, Error> {
        let (sender, orders) = mpsc::channel();
        let interruption = monitor.detached();
        let (job, monitor, proxy) = (job.clone(), interruption.clone(), proxy.clone());
        super::spawn("painter", move || render_thread::serve(job, monitor, proxy, orders))?;
        Ok(Painter { orders: sender, interruption, requests: 0, last: Default::default() })
    }

    /// Drops the present picture for this one.
    pub fn paint(&mut self, request: Request) {
        self.requests += 1;
        self.last = (Arc::downgrade(&request.loaded), request.size);
        self.interruption.cancel();
        self.orders.send(Order::Paint((self.requests, Box::new(request)))).ok();
    }

    /// Shows the present picture in another way, without tracing it again.
    pub fn refinish(&self, finishing: Finishing) {
        self.orders.send(Order::Refinish(finishing)).ok();
    }

    /// Writes the picture as it is shown, without the overlay.
    pub fn save(&self) {
        self.orders.send(Order::Save).ok();
    }

    /// How many requests there have been.
    pub fn requests(&self) -> u64 {
        self.requests
    }

    /// Whether the last request was for this loaded frame at this size.
    pub fn was_asked_for(&self, loaded: Option<&Arc<LoadedFrame>>, size: UVec2) -> bool {
        loaded.is_some_and(|loaded| std::ptr::eq(self.last.0.as_ptr(), &**loaded))
            && self.last.1 == size
    }
}
