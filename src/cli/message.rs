//! The forms in which a message is written: for people, for editors, and for programs.

use clap::ValueEnum;
use serde_json::json;

use crate::source::{Place, Report, Severity};

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum MessageFormat {
    /// With the offending line quoted, and a progress bar
    #[default]
    Human,
    /// One line of `file:line:column: severity: message` for each
    Short,
    /// One line of JSON for each
    Json,
}

/// Something to tell the user.
#[derive(Clone, Copy)]
pub enum Message<'a> {
    /// A fault in a scene.
    Report(&'a Report),
    /// A fault that has no place in a scene.
    Error(&'a str),
    /// A remark on the job.
    Note(&'a str),
    /// What a command has done, or how far it is.
    Info(&'a str),
    /// Text that the scene prints, with its own line ends.
    Print(&'a str),
}

impl Message<'_> {
    /// The text to write, with its line end.
    pub fn format(self, format: MessageFormat, coloured: bool) -> String {
        match (format, self) {
            (MessageFormat::Json, _) => format!("{}\n", self.json()),
            (MessageFormat::Human, Message::Report(report)) => report.render(coloured) + "\n",
            (MessageFormat::Human, Message::Print(text)) => text.into(),
            // The next message must start a line of its own.
            (MessageFormat::Short, Message::Print(text)) => {
                text.lines().map(|line| format!("{line}\n")).collect()
            }
            (_, Message::Info(text)) => format!("{text}\n"),
            (MessageFormat::Human, _) => format!("{}: {}\n", self.severity(), self.text()),
            (MessageFormat::Short, _) => self.short().replace(['\n', '\r'], " ") + "\n",
        }
    }

    fn severity(self) -> &'static str {
        match self {
            Message::Report(Report { severity: Severity::Warning, .. }) => "warning",
            Message::Report(_) | Message::Error(_) => "error",
            Message::Note(_) => "note",
            Message::Info(_) => "info",
            Message::Print(_) => "print",
        }
    }

    fn text(&self) -> &str {
        match self {
            Message::Report(report) => &report.message,
            Message::Error(text)
            | Message::Note(text)
            | Message::Info(text)
            | Message::Print(text) => text,
        }
    }

    /// The place, the trace and the hints.
    fn details(&self) -> (Option<&Place>, &[String], &[String]) {
        match self {
            Message::Report(report) => (report.place.as_ref(), &report.trace, &report.hints),
            _ => (None, &[], &[]),
        }
    }

    /// The form of GCC, which most editors parse.
    fn short(self) -> String {
        let (place, trace, hints) = self.details();
        let place = place.map_or(String::new(), |place| format!("{place}: "));
        let remarks: String =
            trace.iter().chain(hints).map(|remark| format!("; {remark}")).collect();
        format!("{place}{}: {}{remarks}", self.severity(), self.text())
    }

    fn json(self) -> serde_json::Value {
        let (place, trace, hints) = self.details();
        json!({
            "severity": self.severity(),
            "message": self.text(),
            "file": place.map(|place| &place.file),
            "line": place.map(|place| place.line),
            "column": place.map(|place| place.column),
            "trace": trace,
            "hints": hints,
        })
    }
}
