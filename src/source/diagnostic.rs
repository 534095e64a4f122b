//! Errors and warnings: a [`Diagnostic`] points into loaded text, and a [`Report`] stands alone.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::Span;

/// The bytes of a line that are quoted on each side of a fault: exporters write endless lines.
const EXCERPT_REACH: usize = 100;
/// The characters shown of a message, which may quote any amount of scene text.
const MESSAGE_CHARS: usize = 1_000;
/// The steps shown at each end of a long trace.
const TRACE_ENDS: usize = 5;

/// Whether a diagnostic stops the job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The scene cannot be rendered.
    Error,
    /// Something is left out, approximated or suspicious.
    Warning,
}

/// A fault in a scene. It is one pointer wide, so that a parser's `Result`s stay small.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    span: Span,
    message: String,
    hints: Vec<String>,
    trace: Vec<(Span, String)>,
}

impl Diagnostic {
    /// A fault that stops the job.
    #[cold]
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Details {
            severity: Severity::Error,
            span,
            message: message.into(),
            hints: Vec::new(),
            trace: Vec::new(),
        }))
    }

    /// A fault that the job survives; pass it to [`super::Sources::warn`].
    #[cold]
    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(span, message).with_severity(Severity::Warning)
    }

    /// Adds advice on mending the fault.
    pub fn hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.0.hints.push(hint.into());
        self
    }

    /// Adds "did you mean", if one of `known` is close to `word`.
    pub fn suggest<'a>(self, word: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match did_you_mean(word, known) {
            Some(meant) => self.hint(format!("did you mean `{meant}`?")),
            None => self,
        }
    }

    /// Adds a step to the trace, innermost first. `how` is followed by the place: "included from".
    pub fn via(mut self, span: Span, how: impl Into<String>) -> Diagnostic {
        self.0.trace.push((span, how.into()));
        self
    }

    /// The same fault as an error or as a warning.
    pub fn with_severity(mut self, severity: Severity) -> Diagnostic {
        self.0.severity = severity;
        self
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it is wrong.
    #[cfg(test)]
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Resolves the spans, given the name and the text of the file that each points into.
    pub(super) fn report<'a>(
        &self,
        file_of: impl Fn(Span) -> Option<(&'a str, &'a [u8])>,
    ) -> Report {
        let Details { severity, span, message, hints, trace } = &*self.0;
        let locate = |span: Span| file_of(span).map(|(name, text)| Place::of(name, text, span));
        let mut steps = Vec::new();
        for (depth, (span, how)) in trace.iter().enumerate() {
            if depth < TRACE_ENDS || depth + TRACE_ENDS >= trace.len() {
                let place = locate(*span).map_or(String::new(), |place| format!(" {place}"));
                steps.push(format!("{}{place}", printable(how)));
            } else if depth == TRACE_ENDS {
                steps.push(format!("... and {} more steps", trace.len() - 2 * TRACE_ENDS));
            }
        }
        Report {
            severity: *severity,
            message: printable(message),
            place: locate(*span),
            excerpt: file_of(*span).map(|(_, text)| Excerpt::of(text, *span)),
            hints: hints.iter().map(|hint| printable(hint)).collect(),
            trace: steps,
        }
    }
}

/// The one of `known` that `word` is most likely a slip for.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, most_slips) = (word.to_lowercase(), (word.len() / 3).min(3));
    known
        .into_iter()
        .filter(|name| *name != word && name.len().abs_diff(word.len()) <= most_slips)
        .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
        .filter(|(slips, _)| *slips <= most_slips)
        .min()
        .map(|(_, name)| name)
}

/// Text from a scene, cut short and without the control characters that would steer a terminal.
fn printable(text: &str) -> String {
    let safe = |c: char| if c.is_control() && c != '\n' { ' ' } else { c };
    let mut shown: String = text.chars().take(MESSAGE_CHARS).map(safe).collect();
    if text.chars().nth(MESSAGE_CHARS).is_some() {
        shown.push_str("...");
    }
    shown
}

/// A position as an editor counts it, from line 1 and column 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The file's name, as it was found.
    pub file: String,
    /// The line.
    pub line: usize,
    /// The character within the line.
    pub column: usize,
}

impl Place {
    pub(super) fn of(name: &str, text: &[u8], span: Span) -> Place {
        let (line, column) = line_at(text, span);
        Place { file: name.to_owned(), line, column }
    }
}

/// The line and the column at which a span starts.
pub(super) fn line_at(text: &[u8], span: Span) -> (usize, usize) {
    let before = &text[..text.len().min(span.start as usize)];
    let ends_line =
        |at: usize| text[at] == b'\n' || (text[at] == b'\r' && text.get(at + 1) != Some(&b'\n'));
    let starts_character = |byte: &&u8| **byte & 0xc0 != 0x80;
    let on_line = before.iter().rev().take_while(|byte| !is_line_end(**byte));
    (
        1 + (0..before.len()).filter(|&at| ends_line(at)).count(),
        1 + on_line.filter(starts_character).count(),
    )
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The part of a line round a fault.
#[derive(Clone, Debug)]
struct Excerpt {
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    fn of(text: &[u8], span: Span) -> Excerpt {
        let reach = |bytes: &mut dyn Iterator<Item = &u8>| {
            bytes.take(EXCERPT_REACH).take_while(|byte| !is_line_end(**byte)).count()
        };
        let start = text.len().min(span.start as usize);
        let end = start + reach(&mut text[start..].iter()).min(span.range().len());
        let first = start - reach(&mut text[..start].iter().rev());
        let last = end + reach(&mut text[end..].iter());
        let quote = |range: Range<usize>| printable(&String::from_utf8_lossy(&text[range]));
        let cut = |beyond: Option<&u8>| {
            if beyond.is_some_and(|byte| !is_line_end(*byte)) { "..." } else { "" }
        };

        let before = cut(text[..first].last()).to_owned() + &quote(first..start);
        let marked = quote(start..end);
        Excerpt {
            text: format!("{before}{marked}{}{}", quote(end..last), cut(text.get(last))),
            marked: before.len()..before.len() + marked.len(),
        }
    }
}

/// An error or a warning about a scene, ready to be shown: `Display` quotes the offending line.
#[derive(Clone, Debug)]
pub struct Report {
    /// Whether it stopped the job.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where, if the fault belongs to a line.
    pub place: Option<Place>,
    excerpt: Option<Excerpt>,
    pub(crate) hints: Vec<String>,
    pub(crate) trace: Vec<String>,
}

impl Report {
    /// A warning that belongs to no line.
    pub(crate) fn warning(message: String, hint: &str) -> Report {
        Diagnostic::warning(Span::NONE, message).hint(hint).report(|_| None)
    }

    /// The report without the hints that name a flag, for a caller that has no command line.
    pub(crate) fn without_flags(mut self) -> Report {
        self.hints.retain(|hint| !hint.contains("--"));
        self
    }

    /// The text for a terminal, with or without colours.
    pub fn render(&self, coloured: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        let mut origin = None;
        if let (Some(place), Some(excerpt)) = (&self.place, &self.excerpt) {
            let mark = AnnotationKind::Primary.span(excerpt.marked.clone());
            let snippet = Snippet::source(&excerpt.text).path(&place.file).line_start(place.line);
            group = group.element(snippet.annotation(mark));
            // The renderer counts columns within the excerpt, which may have lost its beginning.
            let column = excerpt.text[..excerpt.marked.start].chars().count() + 1;
            origin = Some((Place { column, ..place.clone() }.to_string(), place.to_string()));
        }
        let group = group
            .elements(self.trace.iter().map(|step| Level::NOTE.message(step)))
            .elements(self.hints.iter().map(|hint| Level::HELP.message(hint)));
        let text = if coloured { Renderer::styled() } else { Renderer::plain() }.render(&[group]);
        match origin {
            Some((in_excerpt, in_file)) => text.replacen(&in_excerpt, &in_file, 1),
            None => text,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::FileId;

    fn shown(text: &str, range: Range<usize>) -> String {
        let fault = Diagnostic::error(Span::new(FileId(0), range), "wrong");
        fault.report(|_| Some(("a.pov", text.as_bytes()))).to_string()
    }

    #[test]
    fn lines_are_counted_under_every_convention() {
        for text in ["a\nb\n\u{e9} x", "a\rb\r\u{e9} x", "a\r\nb\r\n\u{e9} x"] {
            assert!(shown(text, text.len() - 1..text.len()).contains("a.pov:3:3"), "{text:?}");
        }
    }

    #[test]
    fn an_endless_line_is_trimmed_and_keeps_its_column() {
        let report = shown(&"(".repeat(400_000), 200_000..399_000);
        assert!(report.contains("a.pov:1:200001") && report.len() < 1_000, "{report}");
    }

    #[test]
    fn any_span_can_be_shown() {
        let text = "\u{e9}\t\u{1b}[\n\n\u{20ac}";
        for start in 0..text.len() + 2 {
            for end in start..text.len() + 2 {
                let report = shown(text, start..end);
                assert!(report.contains("a.pov:") && !report.contains('\u{1b}'), "{report}");
            }
        }
    }

    #[test]
    fn a_long_trace_keeps_its_ends() {
        let span = Span::new(FileId(0), 0..1);
        let fault = (0..500).fold(Diagnostic::error(span, "deep"), |fault, n| {
            fault.via(span, format!("call {n} at"))
        });
        let report = fault.report(|_| Some(("a.pov", b"M"))).to_string();
        assert!(report.contains("call 0 at a.pov:1:1") && report.contains("call 499 at"));
        assert!(report.contains("490 more") && !report.contains("call 250"));
    }

    #[test]
    fn only_near_words_are_suggested() {
        let known = ["sphere", "spline", "box", "x"];
        assert_eq!(did_you_mean("spere", known), Some("sphere"));
        assert_eq!(did_you_mean("BOX", known), Some("box"));
        assert_eq!(did_you_mean("q", known), None);
        assert_eq!(did_you_mean("teapot", known), None);
    }
}
