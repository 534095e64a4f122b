//! Messages on standard error: a progress bar on a terminal, and occasional lines in a log.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::message::{Message, MessageFormat};
use crate::render::{Error, Event};

/// The time between two lines of progress in a log.
const LOG_INTERVAL: Duration = Duration::from_secs(30);
const BAR_STEPS: u64 = 10_000;

static FORMAT: OnceLock<MessageFormat> = OnceLock::new();

/// Chooses the form of all messages of this process.
pub fn set_format(format: MessageFormat) {
    FORMAT.get_or_init(|| format);
}

fn format() -> MessageFormat {
    FORMAT.get().copied().unwrap_or_default()
}

/// A closed standard error is no reason to give up a picture.
fn write(message: Message) {
    io::stderr().write_all(message.format(format(), has_colours()).as_bytes()).ok();
}

/// Writes a line about what a command has done.
pub fn say(line: &str) {
    write(Message::Info(line));
}

/// Writes a remark.
pub fn note(remark: &str) {
    write(Message::Note(remark));
}

/// Writes why a job failed.
pub fn report(error: &Error) {
    match error {
        Error::Scene(report) => write(Message::Report(report)),
        Error::Interrupted => say("interrupted"),
        other => write(Message::Error(&other.to_string())),
    }
}

fn has_colours() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Shows the events of a job.
pub struct Console {
    quiet: bool,
    bar: ProgressBar,
    /// When the frame's progress was first heard of, and how far it was then.
    first_heard: Option<(Instant, f64)>,
    last_logged: Instant,
}

impl Console {
    /// A listener for a monitor. A `quiet` one shows only warnings and what the scene prints.
    pub fn listener(quiet: bool) -> impl Fn(Event) + Send + Sync {
        let console = Mutex::new(Console {
            quiet,
            bar: ProgressBar::hidden(),
            first_heard: None,
            last_logged: Instant::now(),
        });
        move |event| {
            if let Ok(mut console) = console.lock() {
                console.show(event);
            }
        }
    }

    fn show(&mut self, event: Event) {
        match event {
            Event::Warning(report) => self.bar.suspend(|| write(Message::Report(&report))),
            Event::Print(text) => self.bar.suspend(|| write(Message::Print(&text))),
            _ if self.quiet => {}
            Event::Note(remark) => {
                self.bar.finish_and_clear();
                note(&remark);
            }
            Event::Tracing { frame, size: [width, height] } => {
                let style =
                    ProgressStyle::with_template("{prefix} [{wide_bar}] {percent:>3} % {msg:24}");
                let name =
                    frame.map_or(format!("{width}x{height}"), |number| format!("frame {number}"));
                self.bar.finish_and_clear();
                let target = match format() {
                    MessageFormat::Human => ProgressDrawTarget::stderr(),
                    MessageFormat::Short | MessageFormat::Json => ProgressDrawTarget::hidden(),
                };
                self.bar = ProgressBar::with_draw_target(Some(BAR_STEPS), target)
                    .with_prefix(name)
                    .with_finish(ProgressFinish::AndClear);
                self.bar.set_style(style.expect("the template is sound").progress_chars("=> "));
                self.bar.tick();
                self.first_heard = None;
            }
            Event::Progress(done) => self.progress(done),
            Event::Wrote(file) => self.bar.suspend(|| say(&format!("wrote {}", file.display()))),
        }
    }

    fn progress(&mut self, done: f64) {
        if done >= 1.0 {
            return self.bar.finish_and_clear();
        }
        if self.bar.is_finished() {
            self.bar.reset();
        }
        // The rate leaves out compiling shaders, and the work of an earlier run.
        let (since, done_then) = *self.first_heard.get_or_insert((Instant::now(), done));
        let seconds_left = since.elapsed().as_secs_f64() * (1.0 - done) / (done - done_then);
        let left = Duration::try_from_secs_f64(seconds_left)
            .map_or(String::new(), |left| format!("{} left", HumanDuration(left)));
        if self.bar.is_hidden() && self.last_logged.elapsed() >= LOG_INTERVAL {
            say(format!("{}: {:.0} % {left}", self.bar.prefix(), 100.0 * done).trim_end());
            self.last_logged = Instant::now();
        }
        self.bar.set_message(left);
        self.bar.set_position((done * BAR_STEPS as f64) as u64);
    }
}
