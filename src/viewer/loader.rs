//! The thread that reads the scene: at the start, after each change to its files, and for each frame.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::SystemTime;

use super::{EventProxy, News};
use crate::render::{Error, FrameReader, Job, LoadedFrame, Monitor};
use crate::source::{Cache, SETTLING_TIME, Watcher};

enum Order {
    Reread,
    /// Move by so many frames.
    Step(i64),
}

/// The window's end of the thread.
pub struct Loader(Sender<Order>);

impl Loader {
    /// Begins to read and to watch.
    pub fn start(job: &Job, monitor: &Monitor, proxy: &EventProxy) -> Result<Loader, Error> {
        let (sender, orders) = mpsc::channel();
        let monitor = monitor.detached();
        let (alarm, outdated) = (sender.clone(), monitor.clone());
        let watcher = Watcher::new(move || {
            outdated.cancel();
            alarm.send(Order::Reread).ok();
        });
        let (job, watcher) = (job.clone(), watcher.map_err(Error::Device)?);
        let reading = Reading {
            frame: job.frame,
            job,
            monitor,
            proxy: proxy.clone(),
            watcher,
            cache: Cache::default(),
            ahead: None,
        };
        super::spawn("loader", move || reading.serve(&orders))?;
        Ok(Loader(sender))
    }

    /// Asks for a later or an earlier frame. The first follows the last.
    pub fn step(&self, frames: i64) {
        self.0.send(Order::Step(frames)).ok();
    }
}

struct Reading {
    job: Job,
    monitor: Monitor,
    proxy: EventProxy,
    watcher: Watcher,
    /// Spares an edit the reading of meshes and images that it has left alone.
    cache: Cache,
    /// The frame that is shown, in an animation.
    frame: Option<i64>,
    /// The frames after it, and when their files were first read.
    ahead: Option<(FrameReader, SystemTime)>,
}

impl Reading {
    fn serve(mut self, orders: &Receiver<Order>) {
        self.show(self.frame);
        while let Ok(first) = orders.recv() {
            if matches!(first, Order::Reread) {
                std::thread::sleep(SETTLING_TIME);
            }
            // Cleared before the queue is emptied, so that no change is lost between the two.
            self.monitor.cancelled.store(false, Ordering::Relaxed);
            let mut steps = 0;
            for order in [first].into_iter().chain(orders.try_iter()) {
                match order {
                    Order::Reread => self.ahead = None,
                    Order::Step(frames) => steps += frames,
                }
            }
            self.ahead.take_if(|_| steps != 1);
            self.show(self.frame.map(|frame| frame + steps));
        }
    }

    fn show(&mut self, frame: Option<i64>) {
        self.proxy.send(News::Reading);
        let mut outcome = self.read(frame);
        // The animation has ended, or an edit has made it shorter.
        if frame.is_some() && matches!(outcome, Err(Error::Options(_))) {
            outcome = self.read(None);
        }
        match outcome {
            Err(Error::Interrupted) => self.frame = frame,
            outcome => {
                self.frame = outcome.as_ref().map_or(frame, |loaded| loaded.slot.frame.number);
                self.proxy.send(News::Read(outcome.map(Arc::new)));
            }
        }
    }

    /// The next of the frames ahead, or else the first from `frame` on.
    fn read(&mut self, frame: Option<i64>) -> Result<LoadedFrame, Error> {
        let (mut frame_reader, started) = match self.ahead.take() {
            Some(ahead) => ahead,
            None => {
                let started = SystemTime::now();
                self.watcher.include(&self.job.scene);
                (
                    FrameReader::start_with(
                        &self.job.onwards_from(frame),
                        &self.monitor,
                        &self.cache,
                    )?,
                    started,
                )
            }
        };
        let outcome =
            frame_reader.next().unwrap_or(Err(Error::Options("the scene has no frame".into())));
        if !matches!(outcome, Err(Error::Interrupted)) {
            self.watcher.follow(&frame_reader.files_read(), started, outcome.is_err());
        }
        self.ahead = outcome
            .as_ref()
            .is_ok_and(|loaded| !loaded.slot.frame.is_last)
            .then_some((frame_reader, started));
        outcome
    }
}
