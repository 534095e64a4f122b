//! Rendering a job again whenever its files change.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, SystemTime};

use super::Destination;
use super::run::write_frames;
use crate::render::{Error, Job, Monitor, Renderer, Stats, on_deep_stack};
use crate::source::{SETTLING_TIME, Watcher};

/// How soon a wait notices that the job is cancelled.
const POLL: Duration = Duration::from_millis(200);

impl Job {
    /// Runs the job, and again after each change to the scene, its includes or its images, until it is cancelled.
    ///
    /// `report` hears how each run ends. A run that a change overtakes is dropped, and one with a fault in the scene
    /// leaves the last picture in place. The devices stay open, so a change of numbers compiles no shader.
    pub fn watch(
        &self,
        monitor: &Monitor,
        mut report: impl FnMut(Result<Stats, Error>) + Send,
    ) -> Result<(), Error> {
        self.language()?;
        self.check_integrator(monitor)?;
        Destination::new(self)?;
        let job = Job { rescues: false, ..self.clone() };
        let (one_run, (alarm, changes)) = (monitor.detached(), mpsc::channel());
        let outdated = one_run.clone();
        let mut watcher = Watcher::new(move || {
            outdated.cancel();
            alarm.send(()).ok();
        })
        .map_err(Error::Device)?;
        watcher.include(&self.scene);
        let mut renderer = Renderer::new();
        while !monitor.is_cancelled() {
            one_run.cancelled.store(false, Ordering::Relaxed);
            changes.try_iter().for_each(drop);
            let started = SystemTime::now();
            let mut session = renderer.start(&job, &one_run)?;
            let outcome = passing_on(monitor, &one_run, || {
                write_frames(&mut session, Destination::new(&job)?, &mut |loaded| {
                    watcher.follow(&loaded.files_read, started, false);
                })
            });
            match outcome {
                Err(Error::Interrupted) => {}
                outcome => {
                    watcher.follow(
                        &session.files_read(),
                        started,
                        matches!(outcome, Err(Error::Scene(_))),
                    );
                    report(outcome);
                }
            }
            drop(session);
            while !monitor.is_cancelled()
                && changes.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout)
            {}
            thread::sleep(SETTLING_TIME);
        }
        Err(Error::Interrupted)
    }
}

/// Does `work`, and cancels `inner` if `outer` is cancelled meanwhile.
fn passing_on(
    outer: &Monitor,
    inner: &Monitor,
    work: impl FnOnce() -> Result<Stats, Error> + Send,
) -> Result<Stats, Error> {
    let (running, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if outer.is_cancelled() {
                    inner.cancel();
                }
            }
        });
        let _running = running;
        on_deep_stack(work)
    })
}
