//! The real driver, with one Vulkan call that fails or hangs when a test says so. See `faulty_driver.c`.

use std::ops::RangeInclusive;
use std::process::Command;

use crate::desktop::wait_until;
use crate::folder::Folder;

/// Vulkan's results.
pub const TIMEOUT: i32 = 2;
pub const DEVICE_LOST: i32 = -4;
pub const SURFACE_LOST: i32 = -1_000_000_000;
pub const OUT_OF_DATE: i32 = -1_000_001_004;

/// No call fails by its number.
pub const NEVER: RangeInclusive<u32> = 0..=0;

/// The driver, built in a folder.
pub struct Driver<'f> {
    folder: &'f Folder,
    /// The manifest of the real one.
    sound: String,
    library: String,
}

impl<'f> Driver<'f> {
    pub fn new(folder: &'f Folder) -> Self {
        let debians = format!("/usr/share/vulkan/icd.d/lvp_icd.{}.json", std::env::consts::ARCH);
        let manifests = [std::env::var("VK_DRIVER_FILES").unwrap_or_default(), debians];
        let (sound, text) = (manifests.into_iter())
            .chain(["/usr/share/vulkan/icd.d/lvp_icd.json".into()])
            .find_map(|path| Some((path.clone(), std::fs::read_to_string(path).ok()?)))
            .expect("lavapipe is installed");
        let manifest: serde_json::Value = serde_json::from_str(&text).unwrap();
        let library = manifest["ICD"]["library_path"].as_str().unwrap().to_owned();
        folder.write(
            "faulty.json",
            text.replace(&library, folder.path("faulty.so").to_str().unwrap()),
        );
        folder.write("faulty.c", include_str!("faulty_driver.c"));
        // It must stay loaded when a device is opened again, or it would count its calls anew.
        let options = "-shared -fPIC -Wl,-z,nodelete -o faulty.so faulty.c -ldl";
        let built = folder.command_for("cc", options).status();
        assert!(built.unwrap().success());
        Self { folder, sound, library }
    }

    /// The program on this driver alone, where `call` fails at the given turns and when it is told to.
    pub fn command(&self, arguments: &str, call: &str, turns: RangeInclusive<u32>) -> Command {
        let mut command = self.folder.command(arguments);
        command.env("VK_DRIVER_FILES", self.folder.path("faulty.json"));
        command.env("REAL_DRIVER", &self.library).env("FAULT_FILE", self.folder.path("fault"));
        command
            .env("FAULT_FROM", turns.start().to_string())
            .env("FAULT_UNTIL", turns.end().to_string());
        command.env("FAULT_CALL", call);
        command
    }

    /// Gives `command` a second adapter, with no fault.
    pub fn add_sound_adapter(&self, command: &mut Command) {
        let faulty = self.folder.path("faulty.json");
        command.env("VK_DRIVER_FILES", format!("{}:{}", faulty.display(), self.sound));
    }

    /// Makes the next call give `result`, and waits until `provoke` has brought that about.
    #[track_caller]
    pub fn fail_once(&self, result: i32, provoke: impl FnOnce()) {
        self.folder.write("fault", result.to_string());
        provoke();
        wait_until("the call fails", || !self.folder.path("fault").exists());
    }

    /// Makes calls hang during `work`.
    pub fn hang_during(&self, work: impl FnOnce()) {
        self.folder.write("fault", "");
        work();
        std::fs::remove_file(self.folder.path("fault")).unwrap();
    }
}
