//! The one door between a front end and the machine.

use std::any::Any;
use std::fmt::Display;
use std::fs::{File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::OpenFile;
use super::shell;
use super::{
    Cache, Deadline, Diagnostic, FileId, Place, Policy, Report, SearchPath, Severity, Span,
    encoding,
};

/// The warnings shown for one scene; the rest are only counted.
const WARNINGS_SHOWN: usize = 50;
/// Calls of [`Sources::tick`] for each look at the clock.
const TICKS_PER_LOOK: u32 = 256;

/// A loaded file: a `String` of clean text, or the `Vec<u8>` of text that may embed binary data.
#[derive(Clone, Debug)]
pub struct Text<T = String> {
    /// The id for spans into `content`.
    pub file: FileId,
    /// The whole file.
    pub content: Arc<T>,
}

/// Something that the user should see while a scene is read.
#[derive(Clone, Debug)]
pub enum Notice {
    /// A warning.
    Warning(Report),
    /// Text that the scene prints, with its own line ends.
    Print(String),
}

/// What happens to the old content of a file that a scene writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteMode {
    /// It is dropped.
    Replace,
    /// It is kept.
    Append,
}

#[derive(Clone)]
pub(super) struct Loaded {
    name: Arc<str>,
    content: Arc<dyn AsRef<[u8]> + Send + Sync>,
}

impl Loaded {
    pub(super) fn name_and_bytes(&self) -> (&str, &[u8]) {
        (&self.name, (*self.content).as_ref())
    }
}

/// The texts of a scene, kept after it has been read.
#[derive(Default)]
pub struct Texts(Vec<Loaded>);

impl Texts {
    /// Where a span starts, and the line that it starts on.
    pub fn quote(&self, span: Span) -> Option<(Place, String)> {
        let loaded = self.0.get(span.file.0 as usize)?;
        let text = (*loaded.content).as_ref();
        let is_line_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
        let (before, after) = text.split_at_checked(span.start as usize)?;
        let line = [before.rsplit(is_line_end).next()?, after.split(is_line_end).next()?].concat();
        Some((Place::of(&loaded.name, text, span), String::from_utf8_lossy(&line).into_owned()))
    }
}

/// The files, the permissions and the warnings of one scene.
///
/// Methods that take a `span` blame their errors on it: it is the place that names the file.
pub struct Sources {
    /// What earlier frames and jobs have made of their files.
    pub cache: Cache,
    policy: Policy,
    search: SearchPath,
    scene_folder: PathBuf,
    loaded: Vec<Loaded>,
    /// Clean texts by path, so that an include in a loop is read once.
    texts: FxHashMap<PathBuf, Text>,
    /// The path and the text that were given by [`Self::supply`].
    supplied: Vec<(PathBuf, Arc<String>)>,
    files_read: Vec<PathBuf>,
    /// The real names of the files that the scene wrote, which may change while it is read.
    written: FxHashSet<PathBuf>,
    /// Of everything read so far.
    pub digest: blake3::Hasher,
    warned: FxHashSet<String>,
    warnings: Vec<Diagnostic>,
    listener: Box<dyn FnMut(Notice) + Send>,
    deadline: Deadline,
    /// The text of the last tick.
    current_file: FileId,
    ticks: u32,
}

impl Default for Sources {
    /// The default policy, for a scene in the working folder.
    fn default() -> Sources {
        Sources::new(Path::new(""), &[], Policy::default())
    }
}

impl Sources {
    /// Prepares to read `scene`, whose files are also looked for in `libraries`.
    pub fn new(scene: &Path, libraries: &[PathBuf], policy: Policy) -> Sources {
        Sources {
            cache: Cache::default(),
            deadline: Deadline::default(),
            current_file: Span::NONE.file,
            policy,
            search: SearchPath::new(libraries, scene),
            scene_folder: scene.parent().unwrap_or(Path::new("")).to_owned(),
            loaded: Vec::new(),
            texts: FxHashMap::default(),
            supplied: Vec::new(),
            files_read: Vec::new(),
            written: FxHashSet::default(),
            digest: blake3::Hasher::new(),
            warned: FxHashSet::default(),
            warnings: Vec::new(),
            listener: Box::new(drop),
            ticks: 0,
        }
    }

    /// Sends notices to `listener` as they arise, and makes [`Self::tick`] watch `deadline`.
    pub fn connect(&mut self, listener: impl FnMut(Notice) + Send + 'static, deadline: Deadline) {
        self.listener = Box::new(listener);
        self.deadline = deadline;
    }

    /// The first of `names` on the search path, trying the folder `first` before it.
    pub fn find(&self, names: &[&str], first: Option<&Path>) -> Option<PathBuf> {
        self.search.find(names, first)
    }

    /// Like [`Self::find`], but a missing file is an error that quotes `name`.
    ///
    /// Each of `extensions` (such as `".inc"`) is tried before the bare name, unless it has one.
    pub fn locate(
        &self,
        name: &str,
        extensions: &[&str],
        span: Span,
    ) -> Result<PathBuf, Diagnostic> {
        let extended: Vec<String> =
            extensions.iter().map(|extension| format!("{name}{extension}")).collect();
        let mut names: Vec<&str> = extended.iter().map(String::as_str).collect();
        let has_one = extensions.iter().any(|extension| name.ends_with(extension));
        names.insert(if has_one { 0 } else { names.len() }, name);
        self.find(&names, None).ok_or_else(|| {
            let missing = Diagnostic::error(span, format!("cannot find the file `{name}`"));
            if names.iter().any(|name| super::standard::is_standard(name)) {
                return missing.hint(super::standard::HOW_TO_INSTALL);
            }
            missing.hint("`-I DIR` adds a folder to the search path")
        })
    }

    fn open<'p>(&mut self, path: &'p Path) -> io::Result<OpenFile<'p>> {
        if !self.files_read.iter().any(|known| known == path) {
            self.files_read.push(path.to_owned());
        }
        self.policy.check_read(path, self.search.folders())?;
        OpenFile::new(path)
    }

    /// Reads a small binary file, such as a font.
    pub fn read_bytes(&mut self, path: &Path, span: Span) -> Result<Vec<u8>, Diagnostic> {
        let bytes = self.open(path).and_then(|mut file| file.bytes(Some(&mut self.digest)));
        bytes.map_err(|why| cannot_read(path, span, why))
    }

    /// What `decode` makes of a file. Later frames get the same `Arc` for as long as the file stays the same.
    ///
    /// Each type `T` must have only one `decode`.
    pub fn read_as<T: Any + Send + Sync>(
        &mut self,
        path: &Path,
        span: Span,
        decode: impl FnOnce(Vec<u8>) -> Result<T, Diagnostic>,
    ) -> Result<Arc<T>, Diagnostic> {
        let decoded = self
            .open(path)
            .and_then(|file| file.decoded(&self.cache, Some(&mut self.digest), decode));
        decoded.map_err(|why| cannot_read(path, span, why))?
    }

    /// Reads a text file as UTF-8 with `\n` line ends, however it was saved.
    ///
    /// The same file gives the same [`FileId`] again, unless the scene itself writes it.
    pub fn load(&mut self, path: &Path, span: Span) -> Result<Text, Diagnostic> {
        let may_change = !self.written.is_empty()
            && path.canonicalize().is_ok_and(|real| self.written.contains(&real));
        let text = match self.texts.get(path) {
            Some(text) if !may_change => text.clone(),
            _ => {
                let content = self.read_as(path, span, decode_text)?;
                let text = self.register(path.display().to_string(), content);
                self.texts.insert(path.to_owned(), text.clone());
                text
            }
        };
        encoding::check(text.content.as_bytes()).map_err(|why| cannot_read(path, span, why))?;
        Ok(text)
    }

    /// Reads text that may embed binary data. UTF-16 and end marks are undone, but the lexer must
    /// take `\r` as a line end and bytes that are not UTF-8.
    pub fn load_with_binary(
        &mut self,
        path: &Path,
        span: Span,
    ) -> Result<Text<Vec<u8>>, Diagnostic> {
        let content = self.read_as(path, span, |bytes| Ok(encoding::without_marks(bytes)))?;
        encoding::check(&content).map_err(|why| cannot_read(path, span, why))?;
        Ok(self.register(path.display().to_string(), content))
    }

    /// Adds text that comes from no file: standard input, a declaration, a test.
    pub fn add(&mut self, name: &str, bytes: impl Into<Vec<u8>>) -> Text {
        self.add_text(name.to_owned(), Arc::new(encoding::decode(bytes.into())))
    }

    /// Adds text of the program's own, for which `digested` stands in the digest.
    pub fn add_built_in(&mut self, name: String, text: &str, digested: &str) -> Text {
        self.digest.update(digested.as_bytes());
        self.register(name, Arc::new(text.to_owned()))
    }

    fn add_text(&mut self, name: String, content: Arc<String>) -> Text {
        self.digest.update(content.as_bytes());
        self.register(name, content)
    }

    /// Makes [`Self::load`] of `path` give `bytes`, without a look at the disk.
    pub fn supply(&mut self, path: &Path, bytes: impl Into<Vec<u8>>) {
        self.supply_text(path.to_owned(), Arc::new(encoding::decode(bytes.into())));
    }

    fn supply_text(&mut self, path: PathBuf, content: Arc<String>) {
        let text = self.add_text(path.display().to_string(), content.clone());
        self.texts.insert(path.clone(), text);
        self.supplied.push((path, content));
    }

    fn register<T: AsRef<[u8]> + Send + Sync + 'static>(
        &mut self,
        name: String,
        content: Arc<T>,
    ) -> Text<T> {
        let file = FileId(self.loaded.len() as u32);
        self.loaded.push(Loaded { name: name.into(), content: content.clone() });
        Text { file, content }
    }

    /// Forgets the files and warnings so far, for a frame that reads the scene from its beginning.
    pub fn start_over(&mut self) {
        self.loaded.clear();
        self.texts.clear();
        self.files_read.clear();
        self.written.clear();
        self.digest.reset();
        self.warned.clear();
        self.warnings.clear();
        for (path, content) in std::mem::take(&mut self.supplied) {
            self.supply_text(path, content);
        }
    }

    /// Makes [`Self::load`] read those texts again that have changed, for a frame that carries on from the last.
    pub fn forget_changed(&mut self) {
        for path in &self.files_read {
            let Some(text) = self.texts.get(path) else { continue };
            let file = self
                .policy
                .check_read(path, self.search.folders())
                .and_then(|()| OpenFile::new(path));
            let now = file.and_then(|file| file.decoded(&self.cache, None, decode_text));
            if !matches!(now, Ok(Ok(content)) if Arc::ptr_eq(&content, &text.content) || content == text.content)
            {
                self.texts.remove(path);
            }
        }
    }

    /// The real path for the output file `name`, if the policy lets the scene write there.
    pub fn writable(&self, name: &str, span: Span) -> Result<PathBuf, Diagnostic> {
        let path = PathBuf::from(name.replace('\\', "/"));
        self.policy
            .check_write(&path, &self.scene_folder)
            .map_err(|why| cannot_write(name, span, &why))
    }

    /// Opens the file `name` for the scene to write.
    pub fn create(&mut self, name: &str, mode: WriteMode, span: Span) -> Result<File, Diagnostic> {
        let real = self.writable(name, span)?;
        let append = mode == WriteMode::Append;
        let file = OpenOptions::new()
            .create(true)
            .write(true)
            .append(append)
            .truncate(!append)
            .open(&real);
        self.written.insert(real);
        file.map_err(|why| cannot_write(name, span, &why))
    }

    /// Runs `command` in the system's shell and waits for it, if the policy allows that.
    pub fn shell(&mut self, command: &str, span: Span) -> Result<ExitStatus, Diagnostic> {
        if !self.policy.allow_shell {
            return Err(Diagnostic::error(
                span,
                format!("the scene wants to run the command `{command}`"),
            )
            .hint("if you trust it, pass `--allow-shell`"));
        }
        // The command may change any file.
        self.texts.retain(|path, _| !self.files_read.contains(path));
        // Standard output may be carrying the picture.
        let status = shell::command(command).stdout(Stdio::from(io::stderr())).status();
        status.map_err(|why| Diagnostic::error(span, format!("cannot run `{command}`: {why}")))
    }

    /// Reports a warning, unless one with the same message came before.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warned.contains(warning.message()) {
            return;
        }
        self.warned.insert(warning.message().to_owned());
        let shown = match self.warnings.len() {
            ..WARNINGS_SHOWN => warning.with_severity(Severity::Warning),
            WARNINGS_SHOWN => Diagnostic::warning(Span::NONE, "further warnings are not shown"),
            _ => return,
        };
        if !self.policy.strict {
            let report = self.report(&shown);
            (self.listener)(Notice::Warning(report));
        }
        self.warnings.push(shown);
    }

    /// The warnings shown so far.
    #[cfg(test)]
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Under a strict policy, the first warning as an error.
    pub fn check_strict(&self) -> Result<(), Diagnostic> {
        match self.warnings.first().filter(|_| self.policy.strict) {
            Some(first) => Err(first
                .clone()
                .with_severity(Severity::Error)
                .hint("`--strict` makes warnings errors")),
            None => Ok(()),
        }
    }

    /// Shows text that the scene prints.
    pub fn print(&mut self, text: &str) {
        (self.listener)(Notice::Print(text.to_owned()));
    }

    /// Notes the place that reading has reached, and fails once the deadline has passed. Call it in every statement.
    #[inline]
    pub fn tick(&mut self, span: Span) -> Result<(), Diagnostic> {
        if span.file != self.current_file {
            self.current_file = span.file;
            self.deadline.enter(self.loaded.get(span.file.0 as usize));
        }
        self.deadline.reach(span);
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(TICKS_PER_LOOK) { self.deadline.check(span) } else { Ok(()) }
    }

    /// What [`Self::tick`] watches, for work on other threads.
    pub fn deadline(&self) -> Deadline {
        self.deadline.clone()
    }

    /// Stops the deadline, since a frame is read.
    pub fn end_frame(&mut self) {
        self.deadline.stop();
        self.current_file = Span::NONE.file;
    }

    /// The files that the scene tried to read, apart from those that it wrote itself.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let is_own =
            |file: &PathBuf| file.canonicalize().is_ok_and(|real| self.written.contains(&real));
        self.files_read
            .iter()
            .filter(|file| self.written.is_empty() || !is_own(file))
            .cloned()
            .collect()
    }

    /// Everything that spans can point into.
    pub fn texts(&self) -> Texts {
        Texts(self.loaded.clone())
    }

    /// A digest of everything read so far, whatever the files were called.
    pub fn fingerprint(&self) -> blake3::Hash {
        self.digest.finalize()
    }

    /// Looks up the places of `diagnostic`.
    pub fn report(&self, diagnostic: &Diagnostic) -> Report {
        diagnostic.report(|span| self.loaded.get(span.file.0 as usize).map(Loaded::name_and_bytes))
    }
}

fn decode_text(bytes: Vec<u8>) -> Result<String, Diagnostic> {
    Ok(encoding::decode(bytes))
}

fn cannot_read(path: &Path, span: Span, why: impl Display) -> Diagnostic {
    Diagnostic::error(span, format!("cannot read `{}`: {why}", path.display()))
}

fn cannot_write(name: &str, span: Span, why: &io::Error) -> Diagnostic {
    Diagnostic::error(span, format!("cannot write `{name}`: {why}"))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_that_the_scene_rewrites_is_read_again() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("made.inc");
        let mut sources = Sources::new(&folder.path().join("scene.pov"), &[], Policy::default());
        for (mode, expected) in
            [(WriteMode::Replace, "a"), (WriteMode::Append, "aa"), (WriteMode::Replace, "a")]
        {
            sources
                .create(path.to_str().unwrap(), mode, Span::NONE)
                .unwrap()
                .write_all(b"a")
                .unwrap();
            assert_eq!(*sources.load(&path, Span::NONE).unwrap().content, expected);
        }
    }

    #[test]
    fn warnings_come_once_and_fail_a_strict_job() {
        let mut sources =
            Sources::new(Path::new(""), &[], Policy { strict: true, ..Policy::default() });
        assert!(sources.check_strict().is_ok());
        for _ in 0..3 {
            sources.warn(Diagnostic::warning(Span::NONE, "odd"));
        }
        assert_eq!(sources.warnings().len(), 1);
        assert_eq!(sources.check_strict().unwrap_err().message(), "odd");
    }

    #[test]
    fn a_command_keeps_its_quotes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("two words.txt");
        let mut sources =
            Sources::new(Path::new(""), &[], Policy { allow_shell: true, ..Policy::default() });
        sources.shell(&format!("echo made> \"{}\"", path.display()), Span::NONE).unwrap();
        assert_eq!(std::fs::read_to_string(path).unwrap().trim(), "made");
    }

    #[test]
    fn commands_need_permission() {
        assert!(Sources::default().shell("exit 0", Span::NONE).is_err());
    }
}
