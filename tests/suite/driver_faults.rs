//! A lost device and exhausted GPU memory, injected below wgpu by `faulty_driver.c`.

use std::process::Output;

use crate::driver::{Driver, NEVER};
use crate::folder::{BALL, Folder, messages};

/// Two strips or more, with a checkpoint after the first.
const JOB: &str = "render ball.pov --size 256x192 --antialias off --checkpoint 0";
const FOR_EVER: u32 = u32::MAX;

/// Which of the driver's calls fail.
#[derive(Clone, Copy)]
struct Fault {
    call: &'static str,
    /// Counted from 1.
    from: u32,
    until: u32,
    /// Whether counting starts only once a part of the picture is saved.
    is_midway: bool,
}

impl Fault {
    fn once(call: &'static str, number: u32) -> Fault {
        Fault { call, from: number, until: number, is_midway: false }
    }

    fn lasting(call: &'static str, from: u32) -> Fault {
        Fault { until: FOR_EVER, ..Fault::once(call, from) }
    }

    fn midway(self) -> Fault {
        Fault { is_midway: true, ..self }
    }
}

/// A folder with the faulty driver, and with `sound.png` as it renders that when nothing fails.
struct Bench<'f> {
    folder: &'f Folder,
    driver: Driver<'f>,
    profile: &'static str,
}

impl<'f> Bench<'f> {
    fn new(folder: &'f Folder) -> Self {
        let bench = Self::under_profile(folder, "");
        bench.render_soundly("--backend gpu");
        bench
    }

    fn under_profile(folder: &'f Folder, profile: &'static str) -> Self {
        Bench { folder, driver: Driver::new(folder), profile }
    }

    fn render_soundly(&self, options: &str) {
        let arguments = format!("{JOB} {options} -o sound.png");
        let mut command = self.driver.command(&arguments, "vkQueueSubmit", NEVER);
        messages(0, &command.env("QUARTICA_PROFILE", self.profile).output().unwrap());
    }

    /// Renders over an older `ball.png`.
    fn run(&self, fault: Fault, options: &str) -> Output {
        self.folder.write("ball.png", "older");
        let mut command =
            self.driver.command(&format!("{JOB} {options}"), fault.call, fault.from..=fault.until);
        command.env_remove("QUARTICA_BACKEND").env_remove("QUARTICA_ADAPTER");
        command.env("QUARTICA_PROFILE", self.profile);
        if options.is_empty() {
            // Naming a profile keeps so small a job from going straight to the CPU.
            command.env("QUARTICA_PROFILE", "hardware");
        }
        if options.contains("--adapter all") {
            self.driver.add_sound_adapter(&mut command);
        }
        if fault.is_midway {
            command.env("FAULT_AFTER", "ball.png.checkpoint");
        }
        command.output().unwrap()
    }

    /// Renders, checks that that ends with `status` and shows no panic, and gives the messages.
    #[track_caller]
    fn expect(&self, status: i32, fault: Fault, options: &str) -> String {
        let messages = messages(status, &self.run(fault, options));
        assert!(!messages.contains("panicked"), "{messages}");
        messages
    }

    #[track_caller]
    fn assert_same_picture(&self) {
        assert!(self.folder.read("ball.png") == self.folder.read("sound.png"));
    }

    /// The back ends may part at a few edges.
    #[track_caller]
    fn assert_like_picture(&self) {
        assert!(self.folder.distance("ball.png", "sound.png") < 0.1);
    }
}

#[test]
fn a_lost_device_is_reopened_and_the_picture_is_the_same() {
    let folder = Folder::new();
    let bench = Bench::new(&folder);
    for call in ["vkQueueSubmit", "vkWaitSemaphores"] {
        for fault in [Fault::once(call, 1), Fault::once(call, 1).midway()] {
            let messages = bench.expect(0, fault, "--backend gpu");
            assert!(messages.contains("opened again"), "{call}: {messages}");
            bench.assert_same_picture();
        }
    }
}

#[test]
fn a_device_that_stays_lost_leaves_the_rest_to_the_cpu_or_to_a_later_run() {
    let folder = Folder::new();
    let (bench, fault) = (Bench::new(&folder), Fault::lasting("vkQueueSubmit", 1).midway());
    assert!(bench.expect(0, fault, "").contains("going on with the CPU"));
    bench.assert_like_picture();

    assert!(bench.expect(3, fault, "--backend gpu").contains("ready to resume"));
    assert_eq!(bench.folder.read("ball.png"), b"older");
    let no_fault = Fault::once("vkQueueSubmit", 0);
    assert!(bench.expect(0, no_fault, "--backend gpu --resume").contains("resuming"));
    bench.assert_same_picture();
}

#[test]
fn exhausted_gpu_memory_moves_the_job_to_the_cpu_or_destroys_nothing() {
    let folder = Folder::new();
    let bench = Bench::new(&folder);
    // A large picture out of sight needs more memory than a device starts with.
    image::GrayImage::new(3000, 3000).save(bench.folder.path("large.png")).unwrap();
    let unseen = "sphere { -9 * y, 1 pigment { image_map { png \"large.png\" } } }";
    bench.folder.write("ball.pov", format!("{BALL}{unseen}"));

    let mut came_after_opening = false;
    for fault in (1..).map(|number| Fault::lasting("vkAllocateMemory", number)) {
        let output = bench.run(fault, "--backend gpu");
        if output.status.success() {
            break;
        }
        let complaint = messages(3, &output);
        came_after_opening |= complaint.contains("run out of memory");
        assert!(complaint.contains("memory") && !complaint.contains("panicked"), "{complaint}");
        assert_eq!(bench.folder.read("ball.png"), b"older");
        assert!(bench.expect(0, fault, "").contains("CPU"));
        bench.assert_like_picture();
    }
    assert!(came_after_opening);
}

#[test]
fn a_device_that_is_lost_while_denoising_costs_no_frame() {
    let folder = Folder::new();
    let bench = Bench::new(&folder);
    let job = "--backend gpu --size 16x12 --integrator path --samples 2 --denoise --frames 1..2";
    bench.render_soundly(job);
    let strikes_the_filter = |number| {
        bench
            .expect(0, Fault::once("vkWaitSemaphores", number), job)
            .contains("denoising on the CPU")
    };
    assert!((1..20).any(strikes_the_filter));
    assert!(bench.folder.distance("ball001.png", "sound001.png") < 0.1);
    assert!(bench.folder.distance("ball002.png", "sound002.png") < 0.1);
}

/// The faulty driver and the real one make two adapters.
#[test]
fn another_gpu_takes_over_from_one_that_is_lost() {
    let folder = Folder::new();
    let bench = Bench::new(&folder);
    let messages = bench.expect(0, Fault::lasting("vkQueueSubmit", 1), "--adapter all");
    assert!(messages.contains("was lost"), "{messages}");
    bench.assert_same_picture();
}

/// The faulty call records nothing and reports nothing, as when Metal ends a dispatch.
#[test]
fn a_dropped_dispatch_is_noticed_and_the_picture_is_the_same() {
    let paths =
        "--backend gpu --size 24x20 --integrator path --samples 2 --denoise --checkpoint 60";
    for (profile, job, numbers) in [
        ("", "--backend gpu", &[3][..]),
        ("hardware", "--backend gpu --size 24x20", &[3, 4, 5]),
        ("hardware", paths, &[3, 4, 5, 6, 7, 10]),
    ] {
        let folder = Folder::new();
        let bench = Bench::under_profile(&folder, profile);
        bench.render_soundly(job);
        for &number in numbers {
            let messages = bench.expect(0, Fault::once("vkCmdDispatch", number), job);
            assert!(messages.contains("dropped a dispatch"), "{job}, {number}: {messages}");
            bench.assert_same_picture();
        }
    }
}

/// The picture is tall enough for its paths to be finished strip by strip.
#[test]
fn finished_strips_of_paths_are_resumed_or_traced_again() {
    let job = "--size 250x730 --integrator path --samples 2 --denoise";
    let (folder, on_gpu) = (Folder::new(), format!("{job} --backend gpu"));
    let (bench, fault) =
        (Bench::under_profile(&folder, "hardware"), Fault::lasting("vkQueueSubmit", 1).midway());
    bench.render_soundly(&on_gpu);
    assert!(bench.expect(3, fault, &on_gpu).contains("ready to resume"));
    let no_fault = Fault::once("vkQueueSubmit", 0);
    assert!(bench.expect(0, no_fault, &format!("{on_gpu} --resume")).contains("resuming"));
    bench.assert_same_picture();

    let messages = bench.expect(0, fault, job);
    assert!(messages.contains("tracing the finished rows again"), "{messages}");
    bench.assert_like_picture();
}

#[test]
fn a_film_on_the_device_is_saved_and_resumed() {
    let paths = "--backend gpu --size 40x36 --integrator path --noise 0.001 --samples 48 --denoise";
    let lens = "camera { location <0, 1, -4> look_at 0 aperture 0.3 blur_samples 2000 variance 0 }";
    for (job, more) in [("--backend gpu", ""), (paths, ""), ("--backend gpu --size 16x12", lens)] {
        let folder = Folder::new();
        folder.write("ball.pov", format!("{BALL}{more}"));
        let bench = Bench::under_profile(&folder, "hardware");
        bench.render_soundly(job);
        assert!(
            bench
                .expect(3, Fault::lasting("vkQueueSubmit", 1).midway(), job)
                .contains("ready to resume")
        );
        assert!(folder.path("ball.partial.png").exists());
        let no_fault = Fault::once("vkQueueSubmit", 0);
        assert!(bench.expect(0, no_fault, &format!("{job} --resume")).contains("resuming"));
        bench.assert_same_picture();
    }
}
