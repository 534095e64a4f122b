//! Noticing when a scene's files change.
//!
//! Folders are watched rather than files, because many editors save by writing a new file and renaming it over the old.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};
use rustc_hash::FxHashSet;

/// A save is several changes; wait this long after one before reading.
pub const SETTLING_TIME: Duration = Duration::from_millis(30);

#[derive(Default)]
struct Interest {
    files: FxHashSet<PathBuf>,
    /// Whether any new file in their folders matters too.
    new_files: bool,
}

/// Calls a function, on another thread, whenever a followed file changes.
pub struct Watcher {
    system: RecommendedWatcher,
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
            if event.is_ok_and(|event| {
                wanted.lock().unwrap_or_else(PoisonError::into_inner).includes(&event)
            }) {
                tell();
            }
        });
        let system = system.map_err(|why| format!("cannot watch for changes: {why}"))?;
        Ok(Watcher { system, folders: FxHashSet::default(), interest, on_change })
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
        for folder in self.folders.difference(&folders) {
            _ = self.system.unwatch(folder);
        }
        // Again for the old ones too: a folder that was removed and made anew has lost its watch.
        for folder in &folders {
            _ = self.system.watch(folder, RecursiveMode::NonRecursive);
        }
        self.folders = folders;
        let modified: Vec<SystemTime> =
            files.iter().filter_map(|file| file.metadata().ok()?.modified().ok()).collect();
        *self.interest.lock().unwrap_or_else(PoisonError::into_inner) =
            Interest { files, new_files };
        if modified.iter().any(|time| (since..SystemTime::now()).contains(time)) {
            (self.on_change)();
        }
    }
}

impl Interest {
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
}
