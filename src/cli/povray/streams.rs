//! POV-Ray's text streams, with the phrases that its clients look for.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use super::ini::{Ini, STREAMS};
use crate::render::{Error, Event, Stats};
use crate::source::Report;

/// The streams, in the order of [`STREAMS`].
#[derive(Clone, Copy)]
enum Stream {
    Debug,
    Fatal,
    Render,
    Statistic,
    Warning,
}

const DEFAULT_FILES: [&str; 5] =
    ["DEBUG.OUT", "FATAL.OUT", "RENDER.OUT", "STATS.OUT", "WARNING.OUT"];

/// Where each kind of message goes.
pub struct Streams {
    /// For each stream, whether it is shown, and its own file.
    outlets: Vec<(bool, Option<File>)>,
    all_file: Option<File>,
    shows_progress: bool,
    shows_warnings: bool,
    pixels: u64,
    /// Whether the console's last line is one of progress, to be overwritten.
    line_is_open: bool,
}

impl Streams {
    /// Opens the files that `ini` names.
    pub fn open(ini: &Ini) -> Result<Streams, Error> {
        let append = ini.flag("Append_File").unwrap_or(false);
        let open = |path: PathBuf| {
            // Several streams may name one file, so each adds to its end.
            let emptied = if append { Ok(()) } else { File::create(&path).map(drop) };
            emptied
                .and_then(|()| File::options().create(true).append(true).open(&path))
                .map_err(|why| Error::writing(&path, why))
        };
        let outlet = |(name, default): (&&str, &str)| {
            let file = ini.file(&format!("{name}_File"), default).map(open).transpose()?;
            Ok((ini.flag(&format!("{name}_Console")).unwrap_or(true), file))
        };
        Ok(Streams {
            outlets: STREAMS.iter().zip(DEFAULT_FILES).map(outlet).collect::<Result<_, Error>>()?,
            all_file: ini.file("All_File", "ALLTEXT.OUT").map(open).transpose()?,
            shows_progress: ini.flag("Verbose").unwrap_or(true),
            shows_warnings: ini.number("Warning_Level") != Some(0.0),
            pixels: 0,
            line_is_open: false,
        })
    }

    /// Announces that a scene is about to be read.
    pub fn begin(&mut self) {
        self.heading("Parsing...");
    }

    /// Passes on an event of the job.
    pub fn show(&mut self, event: Event) {
        match event {
            Event::Warning(report) if self.shows_warnings => {
                self.write(Stream::Warning, &located(&report, "Parse Warning"))
            }
            Event::Warning(_) | Event::Wrote(_) => {}
            Event::Print(text) => self.write(Stream::Debug, &text),
            Event::Note(note) => self.write(Stream::Render, &format!("Note: {note}\n")),
            Event::Tracing { frame, size: [width, height] } => {
                self.pixels = u64::from(width) * u64::from(height);
                if let Some(number) = frame {
                    self.write(Stream::Render, &format!("Rendering frame {number}\n"));
                }
                self.heading("Rendering...");
            }
            Event::Progress(done)
                if self.shows_progress && self.outlets[Stream::Render as usize].0 =>
            {
                let (rendered, percent) =
                    ((done * self.pixels as f64) as u64, (done * 100.0) as u32);
                console(&format!("Rendered {rendered} of {} pixels ({percent}%)\r", self.pixels));
                self.line_is_open = true;
            }
            Event::Progress(_) => {}
        }
    }

    /// Sums up a finished job.
    pub fn statistics(&mut self, stats: &Stats) {
        let Stats { adapter, seconds, samples, rays, primitives, .. } = stats;
        let text = format!(
            "Render Statistics\n  Device: {adapter}\n  Objects: {primitives}   Samples: {samples}   Rays: {rays}\n  \
             Parse Time: {:.3} seconds\n  Trace Time: {:.3} seconds\nPOV-Ray finished\n",
            seconds.parse + seconds.build,
            seconds.compile + seconds.trace,
        );
        self.write(Stream::Statistic, &text);
    }

    /// Says why a job failed.
    pub fn failure(&mut self, error: &Error) {
        let text = match error {
            Error::Scene(report) => located(report, "Parse Error") + "Render failed\n",
            Error::Interrupted => "Render cancelled by user\n".into(),
            other => format!("Fatal error: {other}\nRender failed\n"),
        };
        self.write(Stream::Fatal, &text);
    }

    fn heading(&mut self, title: &str) {
        self.write(Stream::Render, &format!("{:=<76}\n", format!("==== [{title}] ")));
    }

    fn write(&mut self, stream: Stream, text: &str) {
        let reworded = (!matches!(stream, Stream::Debug)).then(|| in_povray_words(text));
        let text = reworded.as_deref().unwrap_or(text);
        let (shown, file) = &self.outlets[stream as usize];
        if *shown {
            console(if std::mem::take(&mut self.line_is_open) { "\n" } else { "" });
            console(text);
        }
        for mut file in file.iter().chain(&self.all_file) {
            // A log that cannot be written is no reason to give up a picture.
            file.write_all(text.as_bytes()).ok();
        }
    }
}

/// Writes to standard error; in ASCII for a program, because some decode it as that.
pub fn console(text: &str) {
    let for_person = io::stderr().is_terminal();
    let shown: String =
        text.chars().map(|c| if for_person || c.is_ascii() { c } else { '?' }).collect();
    io::stderr().write_all(shown.as_bytes()).ok();
}

/// A message whose advice names the switches of this command line.
fn in_povray_words(text: &str) -> String {
    const OPTIONS: [(&str, &str); 6] = [
        ("`-I DIR`", "`+LDIR`"),
        ("`--resume`", "`+C`"),
        ("`--parse-timeout`", "`--parse-timeout=SECONDS`"),
        ("--allow-write names", "--allow-write=DIR names"),
        ("--backend cpu", "--backend=cpu"),
        ("--backend gpu", "--backend=gpu"),
    ];
    OPTIONS.iter().fold(text.to_owned(), |text, (ours, theirs)| text.replace(ours, theirs))
}

/// POV-Ray's line for a fault, and then our own excerpt and hints.
fn located(report: &Report, kind: &str) -> String {
    let place = report
        .place
        .as_ref()
        .map_or(String::new(), |place| format!("File '{}' line {}: ", place.file, place.line));
    let rendered = report.to_string();
    let details: String = rendered
        .lines()
        .skip(report.message.lines().count())
        .flat_map(|line| [line, "\n"])
        .collect();
    format!("{place}{kind}: {}\n{details}", report.message)
}
