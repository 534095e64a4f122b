//! Noticing when a scene's files change.
//!
//! Folders are watched rather than files, because many editors save by writing a new file and renaming it over the old.
//! The system tells of no change on NFS, or on a Windows drive under WSL, so the files are also looked at every second.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};
use rustc_hash::{FxHashMap, FxHashSet};

use super::file::Stamp;

/// A save is several changes; wait this long after one before reading.
pub const SETTLING_TIME: Duration = Duration::from_millis(30);
const POLL_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Interest {
    files: FxHashSet<PathBuf>,
    /// Whether any new file in their folders matters too.
    new_files: bool,
    /// How the files, and with `new_files` their folders, were at the last look.
    stamps: FxHashMap<PathBuf, Option<Stamp>>,
}

/// Calls a function, on another thread, whenever a followed file changes.
pub struct Watcher {
    /// None if the system has no more watches to give.
    system: Option<RecommendedWatcher>,
    folders: FxHashSet<PathBuf>,
    interest: Arc<Mutex<Interest>>,
    on_change: Arc<dyn Fn() + Send + Sync>,
}

impl Watcher {
    /// A watcher that follows nothing yet.
    pub fn new(on_change: impl Fn() + Send + Sync + 'static) -> Result<Watcher, String> {
        let (interest, on_change) =
            (Arc::new(Mutex::new(Interest::default())), Arc::new(on_change));
        let (wanted, tell) = (interest.clone(), on_change.clone());
        let system = notify::recommended_watcher(move |event: notify::Result<Event>| {
            // Whatever an error has hidden is found by the next look.
            if event.is_ok_and(|event| lock(&wanted).includes(&event)) {
                lock(&wanted).look();
                tell();
            }
        });
        let (wanted, tell) = (Arc::downgrade(&interest), on_change.clone());
        let poll = move || {
            while let Some(has_changed) = wanted.upgrade().map(|interest| lock(&interest).look()) {
                if has_changed {
                    tell();
                }
                std::thread::sleep(POLL_INTERVAL);
            }
        };
        let thread = std::thread::Builder::new().name("watcher".into()).spawn(poll);
        thread.map_err(|why| format!("cannot watch for changes: {why}"))?;
        Ok(Watcher { system: system.ok(), folders: FxHashSet::default(), interest, on_change })
    }

    /// Follows a file that has not been read yet, if nothing is followed so far.
    pub fn include(&mut self, file: &Path) {
        if self.folders.is_empty() {
            self.follow(&[file.to_owned()], SystemTime::now(), false);
        }
    }

    /// Follows these files instead of the old ones. One that has changed `since` they were read counts at once.
    ///
    /// A scene that failed may lack a file, so it should ask for `new_files`.
    pub fn follow(&mut self, files: &[PathBuf], since: SystemTime, new_files: bool) {
        // Both a link and its target can be replaced.
        let names = files
            .iter()
            .flat_map(|file| [in_real_folder(file), file.canonicalize().ok()])
            .flatten();
        let files: FxHashSet<PathBuf> = names.collect();
        let folders: FxHashSet<PathBuf> =
            files.iter().filter_map(|file| file.parent()).map(Path::to_owned).collect();
        if let Some(system) = &mut self.system {
            for folder in self.folders.difference(&folders) {
                _ = system.unwatch(folder);
            }
            // Again for the old ones too: a folder that was removed and made anew has lost its watch.
            for folder in &folders {
                _ = system.watch(folder, RecursiveMode::NonRecursive);
            }
        }
        let polled = files.iter().chain(folders.iter().filter(|_| new_files));
        let stamps = polled.map(|path| (path.clone(), stamp(path))).collect();
        self.folders = folders;
        let modified: Vec<SystemTime> =
            files.iter().filter_map(|file| file.metadata().ok()?.modified().ok()).collect();
        *lock(&self.interest) = Interest { files, new_files, stamps };
        if modified.iter().any(|time| (since..SystemTime::now()).contains(time)) {
            (self.on_change)();
        }
    }
}

fn lock(interest: &Mutex<Interest>) -> MutexGuard<'_, Interest> {
    interest.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Opening a file makes NFS ask its server, where a bare look may be answered from a cache for a minute.
fn stamp(path: &Path) -> Option<Stamp> {
    let opened = path.is_file().then(|| std::fs::File::open(path).and_then(|file| file.metadata()));
    Stamp::of(&opened.unwrap_or_else(|| path.metadata()).ok()?)
}

impl Interest {
    /// Whether anything has changed since the last look.
    fn look(&mut self) -> bool {
        let changes = self
            .stamps
            .iter_mut()
            .map(|(path, known)| std::mem::replace(known, stamp(path)) != *known);
        changes.filter(|&has_changed| has_changed).count() > 0
    }

    fn includes(&self, event: &Event) -> bool {
        match event.kind {
            EventKind::Create(_) | EventKind::Modify(ModifyKind::Name(_)) if self.new_files => true,
            // Reading a scene is an event too.
            EventKind::Access(access) if access != AccessKind::Close(AccessMode::Write) => false,
            _ => event.need_rescan() || event.paths.iter().any(|path| self.files.contains(path)),
        }
    }
}

/// The name under which events about a file arrive, even if it does not exist.
fn in_real_folder(file: &Path) -> Option<PathBuf> {
    Some(std::path::absolute(file).ok()?.parent()?.canonicalize().ok()?.join(file.file_name()?))
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn saving_by_renaming_counts_every_time_but_reading_and_other_files_do_not() {
        let folder = tempfile::tempdir().unwrap();
        let [scene, draft] = ["scene.pov", "draft.tmp"].map(|name| folder.path().join(name));
        let (sender, changes) = mpsc::channel();
        let mut watcher = Watcher::new(move || _ = sender.send(())).unwrap();
        watcher.follow(std::slice::from_ref(&scene), SystemTime::now(), false);
        for _ in 0..2 {
            fs::write(&draft, "new").unwrap();
            _ = fs::read(&scene);
            assert!(changes.recv_timeout(Duration::from_millis(100)).is_err());
            fs::rename(&draft, &scene).unwrap();
            changes.recv_timeout(Duration::from_secs(10)).unwrap();
            while changes.recv_timeout(Duration::from_millis(300)).is_ok() {}
        }
    }

    #[test]
    fn a_change_of_which_the_system_says_nothing_counts_once() {
        let folder = tempfile::tempdir().unwrap();
        let scene = folder.path().join("scene.pov");
        let (sender, changes) = mpsc::channel();
        let mut watcher = Watcher::new(move || _ = sender.send(())).unwrap();
        watcher.system = None;
        watcher.follow(std::slice::from_ref(&scene), SystemTime::now(), false);
        fs::write(folder.path().join("draft"), "new").unwrap();
        fs::rename(folder.path().join("draft"), &scene).unwrap();
        changes.recv_timeout(Duration::from_secs(30)).unwrap();
        assert!(changes.recv_timeout(POLL_INTERVAL.mul_f64(1.5)).is_err());
    }
}
