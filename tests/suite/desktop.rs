//! A virtual screen of our own, with a window of the program on it. It needs Xvfb and xdotool.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use image::{Rgba, RgbaImage};

use crate::folder::Folder;

/// Long enough for a busy machine to compile a shader.
const PATIENCE: Duration = Duration::from_secs(120);

/// A process that ends with the test, whatever happens.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// Polls until `condition` holds.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// The program's window. With no window manager it sits at the top left of the screen.
pub struct Window<'f> {
    pub program: Process,
    _server: Process,
    folder: &'f Folder,
    display: String,
    id: String,
}

impl<'f> Window<'f> {
    /// Starts a screen and runs `command` on it. Its standard output goes to the file `printed`.
    pub fn open(folder: &'f Folder, mut command: Command) -> Window<'f> {
        let mut server = Command::new("Xvfb");
        server.args(
            "-displayfd 1 -screen 0 640x480x24 -nolisten tcp -noreset -nocursor -fbdir".split(' '),
        );
        server.arg(folder.path("")).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = Process(server.spawn().expect("Xvfb is installed"));
        let number = BufReader::new(server.0.stdout.take().unwrap())
            .lines()
            .next()
            .expect("Xvfb starts")
            .unwrap();

        let display = format!(":{number}");
        command
            .env("DISPLAY", &display)
            .stdout(std::fs::File::create(folder.path("printed")).unwrap());
        let program = Process(command.spawn().unwrap());
        let mut window = Window { program, _server: server, folder, display, id: String::new() };
        wait_until("the window opens", || {
            assert_eq!(window.program.0.try_wait().unwrap(), None, "the program has ended");
            window.id = window.xdotool("search --onlyvisible --name quartica");
            !window.id.is_empty()
        });
        window.xdotool("windowfocus --sync WINDOW");
        window
    }

    /// Runs xdotool, with `WINDOW` standing for the window, and gives its output.
    pub fn xdotool(&self, words: &str) -> String {
        let mut command = Command::new("xdotool");
        command.args(words.replace("WINDOW", &self.id).split(' ')).env("DISPLAY", &self.display);
        String::from_utf8_lossy(&command.output().expect("xdotool is installed").stdout)
            .trim()
            .to_owned()
    }

    /// Waits until the title holds `text`.
    #[track_caller]
    pub fn wait_for_title(&self, text: &str) {
        wait_until(&format!("the title says `{text}`"), || {
            self.xdotool("getwindowname WINDOW").contains(text)
        });
    }

    /// Waits until the program has printed `ending`, and gives all that it has printed.
    #[track_caller]
    pub fn wait_for_print(&self, ending: &str) -> String {
        let printed = || String::from_utf8(self.folder.read("printed")).unwrap();
        wait_until(&format!("`{ending}` is printed"), || printed().contains(ending));
        printed()
    }

    /// The top left of the screen, from the X Window Dump that Xvfb keeps up to date.
    pub fn screenshot(&self, width: u32, height: u32) -> RgbaImage {
        let dump = self.folder.read("Xvfb_screen0");
        let field = |index: usize| u32::from_be_bytes(dump.as_chunks().0[index]) as usize;
        let (header_bytes, row_bytes, palette_bytes) = (field(0), field(12), 12 * field(19));
        RgbaImage::from_fn(width, height, |x, y| {
            let pixel =
                &dump[header_bytes + palette_bytes + y as usize * row_bytes + 4 * x as usize..];
            Rgba([pixel[2], pixel[1], pixel[0], u8::MAX])
        })
    }

    /// Whether the window shows this picture, but for the odd pixel that rounding decides.
    pub fn shows(&self, picture: &RgbaImage) -> bool {
        let shown = self.screenshot(picture.width(), picture.height());
        let differs = |(a, b): &(&Rgba<u8>, &Rgba<u8>)| {
            (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 1)
        };
        shown.pixels().zip(picture.pixels()).filter(differs).count()
            <= picture.pixels().len() / 1000
    }

    /// Waits until the window shows this picture.
    #[track_caller]
    pub fn wait_for_picture(&self, picture: &RgbaImage) {
        wait_until("the window shows the picture", || self.shows(picture));
    }

    /// Waits until the window shows this picture, level for level.
    #[track_caller]
    pub fn wait_for_exactly(&self, picture: &RgbaImage) {
        wait_until("the window equals the picture", || {
            self.screenshot(picture.width(), picture.height()) == *picture
        });
    }

    /// Gives xdotool these words, and checks that the program then ends well.
    #[track_caller]
    pub fn close_with(mut self, words: &str) {
        self.xdotool(words);
        wait_until("the program ends", || self.program.0.try_wait().unwrap().is_some());
        assert_eq!(self.program.0.wait().unwrap().code(), Some(0));
    }
}
