//! Bringing one film to its end on one or more devices, which may fail on the way.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::{Error, Event, Monitor};
use crate::film::{Film, TraceError};
use crate::integrator::{Halt, ImageIntegrator};
use crate::source::limits;

/// How often in a row a device may fail without finishing a strip.
const MOST_FAILURES: u32 = 3;
/// How long a worker rests while all unfinished bands are with others.
const REST: Duration = Duration::from_millis(5);
/// Checkpoints are put off so that they take at most one part in this many of the time.
const CHECKPOINT_SHARE: u32 = 10;

/// A device at work on one frame.
pub trait Worker: Send {
    /// Prepares the frame for tracing.
    fn image_integrator(&mut self) -> Result<Box<dyn ImageIntegrator + '_>, TraceError>;

    /// Tries to make the next exposure succeed, and says how. `persists` tells that this did not help before.
    fn recover(&mut self, error: &TraceError, persists: bool) -> Option<String>;

    /// Whether it shows each strip, whose pixels must then come back from the device.
    fn is_live(&self) -> bool {
        false
    }
}

/// The work that went into a film.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub samples: u64,
    pub rays: u64,
    /// The longest that a worker took to prepare.
    pub preparing: Duration,
}

/// Saves a film now and then.
pub struct Checkpoints<'a> {
    pub interval: Duration,
    pub save: &'a (dyn Fn(&Film) -> Result<(), Error> + Sync),
}

struct SchedulerState<'a> {
    film: &'a mut Film,
    last_checkpoint: Instant,
    wait_for_checkpoint: Duration,
    tally: Tally,
}

struct Scheduler<'a> {
    state: Mutex<SchedulerState<'a>>,
    checkpoints: Checkpoints<'a>,
    monitor: &'a Monitor,
    /// Set when going on is pointless for every worker.
    closed: AtomicBool,
}

/// Why a worker put its exposure down.
enum Stop {
    Device(TraceError),
    Job(Error),
}

/// Finishes `film`. A worker that fails for good leaves its share to the others.
pub fn integrate(
    film: &mut Film,
    workers: &mut [impl Worker],
    checkpoints: Checkpoints,
    monitor: &Monitor,
) -> Result<Tally, Error> {
    if monitor.live_display.is_some() {
        film.quantising = None;
    }
    film.may_stay_on_device =
        matches!(workers, [only] if !only.is_live()) && monitor.live_display.is_none();
    let state = SchedulerState {
        film,
        last_checkpoint: Instant::now(),
        wait_for_checkpoint: checkpoints.interval,
        tally: Tally::default(),
    };
    let scheduler = Scheduler {
        state: Mutex::new(state),
        checkpoints,
        monitor,
        closed: AtomicBool::new(false),
    };
    let outcomes: Vec<Result<(), Error>> = match workers {
        [only] => vec![scheduler.run_worker(only)],
        several => thread::scope(|scope| {
            let start = |worker| {
                thread::Builder::new()
                    .stack_size(limits::WORKER_STACK_BYTES)
                    .spawn_scoped(scope, || scheduler.run_worker(worker))
            };
            let threads: Vec<_> = several.iter_mut().map(start).collect();
            let join = |thread: std::io::Result<thread::ScopedJoinHandle<_>>| match thread {
                Ok(thread) => {
                    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                }
                Err(why) => Err(Error::Device(format!("cannot start a thread: {why}"))),
            };
            threads.into_iter().map(join).collect()
        }),
    };
    let state = scheduler.state();
    let mut errors = outcomes.into_iter().filter_map(Result::err);
    if !state.film.is_finished() {
        return Err(errors
            .min_by_key(|error| matches!(error, Error::Device(_)))
            .unwrap_or(Error::Interrupted));
    }
    if let Some(error) = errors.find(|error| matches!(error, Error::Device(_))) {
        monitor.note(format!("one device dropped out: {error}"));
    }
    Ok(state.tally)
}

impl<'a> Scheduler<'a> {
    fn state(&self) -> MutexGuard<'_, SchedulerState<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run_worker(&self, worker: &mut impl Worker) -> Result<(), Error> {
        let mut failures = 0;
        loop {
            let error = match self.run_integrator(worker, &mut failures) {
                Ok(()) => return Ok(()),
                Err(Stop::Device(_)) if self.monitor.is_cancelled() => {
                    return Err(Error::Interrupted);
                }
                Err(Stop::Device(error)) => error,
                Err(Stop::Job(error)) => {
                    self.closed.store(true, Ordering::Relaxed);
                    return Err(error);
                }
            };
            failures += 1;
            let remedy = (failures <= MOST_FAILURES)
                .then(|| worker.recover(&error, failures == MOST_FAILURES));
            self.monitor.note(format!(
                "{error}; {}",
                remedy.flatten().ok_or_else(|| Error::Device(error.to_string()))?
            ));
        }
    }

    /// Works with one exposure until the film is finished or something goes wrong.
    fn run_integrator(&self, worker: &mut impl Worker, failures: &mut u32) -> Result<(), Stop> {
        let started = Instant::now();
        let mut image_integrator = worker.image_integrator().map_err(Stop::Device)?;
        let preparing = started.elapsed();
        let mut outcome = self.take_strips(&mut *image_integrator, failures);
        if let count @ 1.. = image_integrator.overlong_samples() {
            self.monitor.note(format!(
                "{count} samples were traced on the CPU, since each is too much work for one dispatch"
            ));
        }
        let state = &mut *self.state();
        if !matches!(outcome, Err(Stop::Device(_))) {
            outcome = outcome.and(state.download(&mut *image_integrator));
        }
        if state.film.leave_device() {
            // A device that keeps failing would otherwise never get anywhere.
            state.film.may_stay_on_device = false;
        }
        let tally = &mut state.tally;
        tally.samples += image_integrator.samples();
        tally.rays += image_integrator.rays();
        tally.preparing = tally.preparing.max(preparing);
        outcome
    }

    fn take_strips(
        &self,
        image_integrator: &mut dyn ImageIntegrator,
        failures: &mut u32,
    ) -> Result<(), Stop> {
        let no_room = |why| {
            Stop::Job(Error::Output(format!("cannot keep the unfinished picture on disk: {why}")))
        };
        let mut pace = image_integrator.strip_pace();
        while !self.closed.load(Ordering::Relaxed) && !self.state().film.is_finished() {
            if self.monitor.is_cancelled() {
                return Err(Stop::Job(Error::Interrupted));
            }
            let Some(mut strip) = self.state().film.claim(pace.amount()).map_err(no_room)? else {
                thread::sleep(REST);
                continue;
            };
            let started = Instant::now();
            if let Err(halt) = image_integrator.integrate(&mut strip) {
                self.state().film.release(&strip);
                return Err(match halt {
                    Halt::Cancelled => Stop::Job(Error::Interrupted),
                    Halt::Failed(error) => Stop::Device(error),
                });
            }
            pace.record(strip.covered_pixels, started.elapsed());
            *failures = 0;
            self.monitor.live_display.iter().for_each(|live_display| live_display.paint(&strip));

            let mut state = self.state();
            state.film.store(&strip).map_err(no_room)?;
            if state.film.drop_stray_levels() {
                self.monitor.note("tracing the finished rows again, since they were kept in a form that only a single GPU can go on from");
            }
            // A follower that has given up needs no more.
            state.film.follower.take_if(|follower| follower.send(strip).is_err());
            self.monitor.tell(Event::Progress(state.film.completion()));
            self.checkpoint_if_due(&mut state, image_integrator)?;
        }
        Ok(())
    }

    /// A checkpoint that fails does not stop the job, whose own file may be far smaller.
    fn checkpoint_if_due(
        &self,
        state: &mut SchedulerState,
        image_integrator: &mut dyn ImageIntegrator,
    ) -> Result<(), Stop> {
        if state.last_checkpoint.elapsed() < state.wait_for_checkpoint || state.film.is_finished() {
            return Ok(());
        }
        let started = Instant::now();
        state.download(image_integrator)?;
        if let Err(error) = (self.checkpoints.save)(state.film) {
            self.monitor.note(format!("{error}; going on without this checkpoint"));
        }
        state.wait_for_checkpoint =
            self.checkpoints.interval.max(CHECKPOINT_SHARE * started.elapsed());
        state.last_checkpoint = Instant::now();
        Ok(())
    }
}

impl SchedulerState<'_> {
    fn download(&mut self, image_integrator: &mut dyn ImageIntegrator) -> Result<(), Stop> {
        let fetch = |area: &_, quantising| image_integrator.download(area, quantising);
        self.film.download(fetch).map_err(Stop::Device)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::film::Strip;
    use crate::film::testing::{assert_finished, blank};
    use crate::integrator::testing::Counting;

    /// A device whose calls fail as `script` says, after spoiling their strip.
    struct Faulty {
        script: Vec<Option<TraceError>>,
        reopened: u32,
    }

    impl ImageIntegrator for &mut Faulty {
        fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt> {
            Counting.integrate(strip)?;
            self.script.pop().flatten().map_or(Ok(()), |error| Err(error.into()))
        }

        fn samples(&self) -> u64 {
            0
        }

        fn rays(&self) -> u64 {
            0
        }
    }

    impl Worker for Faulty {
        fn image_integrator(&mut self) -> Result<Box<dyn ImageIntegrator + '_>, TraceError> {
            Ok(Box::new(self))
        }

        fn recover(&mut self, error: &TraceError, _: bool) -> Option<String> {
            self.reopened += 1;
            matches!(error, TraceError::DeviceLost(_)).then(|| "reopened".into())
        }
    }

    fn faulty(mut script: Vec<Option<TraceError>>) -> Faulty {
        script.reverse();
        Faulty { script, reopened: 0 }
    }

    fn lost() -> Option<TraceError> {
        Some(TraceError::DeviceLost("injected".into()))
    }

    fn out_of_memory() -> Option<TraceError> {
        Some(TraceError::Unable("out of memory".into()))
    }

    fn run(film: &mut Film, workers: &mut [Faulty]) -> Result<Tally, Error> {
        integrate(
            film,
            workers,
            Checkpoints { interval: Duration::MAX, save: &|_| Ok(()) },
            &Monitor::default(),
        )
    }

    #[test]
    fn a_lost_device_is_reopened_and_the_picture_is_whole() {
        let (mut film, mut workers) =
            (blank(), [faulty(vec![lost(), lost(), None, lost(), lost()])]);
        run(&mut film, &mut workers).unwrap();
        assert_finished(&film);
        assert_eq!(workers[0].reopened, 4);
    }

    #[test]
    fn a_device_that_never_works_ends_the_job() {
        assert!(matches!(
            run(&mut blank(), &mut [faulty(vec![lost(); 99])]),
            Err(Error::Device(_))
        ));
    }

    #[test]
    fn exhausted_memory_is_reported_and_keeps_the_work_so_far() {
        let mut film = blank();
        let error = run(&mut film, &mut [faulty(vec![None, out_of_memory()])]).unwrap_err();
        assert_eq!((error.to_string().as_str(), film.completion()), ("out of memory", 0.5));
        run(&mut film, &mut [faulty(vec![])]).unwrap();
        assert_finished(&film);
    }

    #[test]
    fn other_devices_take_over_from_one_that_fails() {
        let mut film = blank();
        run(&mut film, &mut [faulty(vec![out_of_memory()]), faulty(vec![]), faulty(vec![lost()])])
            .unwrap();
        assert_finished(&film);
    }

    #[test]
    fn a_checkpoint_on_a_full_disk_is_reported_and_the_job_goes_on() {
        let notes = Arc::new(Mutex::new(String::new()));
        let heard = notes.clone();
        let monitor =
            Monitor::new(move |event| heard.lock().unwrap().push_str(&format!("{event:?}")));
        let checkpoints = Checkpoints {
            interval: Duration::ZERO,
            save: &|_| Err(Error::Output("no space".into())),
        };
        let mut film = blank();
        integrate(&mut film, &mut [faulty(vec![])], checkpoints, &monitor).unwrap();
        assert_finished(&film);
        assert!(notes.lock().unwrap().contains("no space"));
    }
}
