//! Long jobs: shards, checkpoints, signals and a full disk. Nothing may change the picture or be lost.

use std::sync::{Arc, OnceLock};

use quartica::{Backend, Error, Event, Job, Monitor};

#[cfg(unix)]
use crate::folder::messages;
use crate::folder::{BALL, Folder};

/// Runs `job`, and cancels it at the first event that `is_the_moment`.
fn interrupt(job: &Job, is_the_moment: fn(&Event) -> bool) {
    let slot = Arc::new(OnceLock::<Monitor>::new());
    let own = slot.clone();
    let listener = move |event| {
        if is_the_moment(&event) {
            own.wait().cancel();
        }
    };
    assert!(matches!(
        job.run(slot.get_or_init(|| Monitor::new(listener))),
        Err(Error::Interrupted)
    ));
}

fn job(folder: &Folder, output: &str) -> Job {
    let mut job = Job::new(folder.path("ball.pov"));
    job.output = Some(folder.path(output));
    job.size = Some([320, 240]);
    job.backend = Some(Backend::Cpu);
    job
}

#[test]
fn merged_shards_equal_the_whole_and_must_be_complete_and_of_one_job() {
    let folder = Folder::new();
    folder.run("render ball.pov --size 64x40");
    for part in 1..=4 {
        folder.run(&format!("render ball.pov --size 64x40 --shard {part}/4 -o {part}.exr"));
    }
    folder.run("merge 3.exr 1.exr 4.exr 2.exr -o joined.png");
    assert_eq!(folder.read("joined.png"), folder.read("ball.png"));

    folder.run("render ball.pov --size 64x40 --shard 2/4 --clock 1 -o other.exr");
    folder.run("render ball.pov --size 64x40 -o plain.exr");
    folder.write("cut.exr", folder.read("2.exr").split_last_chunk::<9>().unwrap().0);
    for (second, complaint) in [
        ("", "part 2 of 4"),
        ("1.exr", "same part"),
        ("other.exr", "same job"),
        ("plain.exr", "not a shard"),
        ("cut.exr", "damaged"),
    ] {
        let messages = folder.expect(1, &format!("merge 1.exr {second} 3.exr 4.exr -o wrong.png"));
        assert!(messages.contains(complaint) && !folder.path("wrong.png").exists(), "{messages}");
    }
}

#[test]
fn shards_of_an_animation_take_frames_in_turn() {
    let folder = Folder::new();
    folder.run("render ball.pov --size 24x18 --frames 1..3");
    folder.run("render ball.pov --size 24x18 --frames 1..3 --shard 1/2 -o a.exr");
    folder.run("render ball.pov --size 24x18 --frames 1..3 --shard 2/2 -o b.exr");
    assert!(folder.expect(1, "merge a001.exr a003.exr -o joined.png").contains("frame before"));
    assert!(folder.expect(1, "merge a001.exr b002.exr -o joined.png").contains("frame after"));
    folder.run("merge a001.exr a003.exr b002.exr -o joined.png");
    for frame in ["001", "002", "003"] {
        assert_eq!(
            folder.read(&format!("joined{frame}.png")),
            folder.read(&format!("ball{frame}.png"))
        );
    }
}

/// Renders `job` whole and in three shards, merges those to `joined.exr`, and gives the last shard's messages.
fn whole_and_joined(folder: &Folder, job: &str, split: &str) -> String {
    folder.run(&format!("render {job} -o whole.exr"));
    let [.., messages] = [1, 2, 3].map(|part| {
        folder.run(&format!("render {job} --shard {part}/3 --split {split} -o {part}.exr"))
    });
    folder.run("merge 3.exr 1.exr 2.exr -o joined.exr");
    messages
}

/// Every number of an EXR file, channel by channel.
fn numbers(folder: &Folder, name: &str) -> Vec<f32> {
    let image = exr::prelude::read_first_flat_layer_from_file(folder.path(name)).unwrap();
    let channels = image.layer_data.channel_data.list;
    channels.iter().flat_map(|channel| channel.sample_data.values_as_f32()).collect()
}

#[test]
fn shards_of_samples_add_up_to_the_whole() {
    let folder = Folder::new();
    // Ten and sixteen samples do not fall evenly to three shards.
    for (how, samples) in [
        ("--integrator path --samples 10 --passes", 4),
        ("--integrator path --samples 10 --denoise", 4),
        ("--integrator path --samples 10 --backend gpu", 4),
        ("--antialias 4 --alpha", 6),
    ] {
        let job = format!("ball.pov --size 24x20 {how} --stats stats.json");
        whole_and_joined(&folder, &job, "samples");
        let stats: serde_json::Value = serde_json::from_slice(&folder.read("stats.json")).unwrap();
        assert_eq!(stats["samples"], 24 * 20 * samples, "{how}");
        let (whole, joined) = (numbers(&folder, "whole.exr"), numbers(&folder, "joined.exr"));
        assert_eq!(whole.len(), joined.len());
        for (whole, joined) in whole.into_iter().zip(joined) {
            assert!((whole - joined).abs() < 1e-4 * whole.max(1.0), "{how}: {joined}, not {whole}");
        }
    }

    let shard = "render ball.pov --size 24x20 --alpha --shard 2/3";
    folder.run(&format!("{shard} --antialias 4 -o tiles.exr"));
    folder.run(&format!("{shard} --antialias 5 --threads 2 --split samples -o other.exr"));
    for (second, complaint) in [
        ("", "part 2 of 3"),
        ("3.exr", "same part"),
        ("tiles.exr", "another way"),
        ("other.exr", "same job"),
    ] {
        let messages = folder.expect(1, &format!("merge 1.exr {second} 3.exr -o wrong.png"));
        assert!(messages.contains(complaint) && !folder.path("wrong.png").exists(), "{messages}");
    }
    assert!(folder.expect(2, "render ball.pov --split samples").contains("--shard"));
}

#[test]
fn samples_that_would_not_add_up_are_split_by_tiles() {
    let folder = Folder::new();
    folder.write("lit.pov", format!("{BALL} global_settings {{ radiosity {{}} }}"));
    for job in [
        "ball.pov",
        "ball.pov --integrator path --samples 2",
        "ball.pov --integrator path --samples 32 --noise 0.05",
        "lit.pov --antialias 2",
    ] {
        let messages = whole_and_joined(&folder, &format!("{job} --size 8x40"), "samples");
        assert!(messages.contains("by tiles instead"), "{job}: {messages}");
        assert_eq!(numbers(&folder, "joined.exr"), numbers(&folder, "whole.exr"), "{job}");
    }
}

#[test]
fn shards_can_share_every_frame_of_an_animation() {
    for split in ["tiles", "samples"] {
        let (folder, job) =
            (Folder::new(), "render ball.pov --size 24x18 --frames 1..2 --antialias 2");
        folder.run(job);
        folder.run(&format!("{job} --shard 1/2 --split {split} -o a.exr"));
        folder.run(&format!("{job} --shard 2/2 --split {split} -o b.exr"));
        folder.run("merge a001.exr a002.exr b001.exr b002.exr -o joined.png");
        assert!(folder.distance("joined001.png", "ball001.png") < 0.01);
        assert!(folder.distance("joined002.png", "ball002.png") < 0.01);
    }
}

#[test]
fn a_cancelled_job_resumes_but_only_as_itself() {
    let folder = Folder::new();
    let whole = job(&folder, "whole.png").run(&Monitor::default()).unwrap();
    folder.write("cut.png", "older");
    interrupt(&job(&folder, "cut.png"), |event| matches!(event, Event::Progress(_)));
    assert_eq!(folder.read("cut.png"), b"older");
    assert_eq!(folder.picture("cut.partial.png")[(9, 90)], folder.picture("whole.png")[(9, 90)]);

    let resume = "render ball.pov --size 320x240 -o cut.png --resume --stats stats.json";
    assert!(folder.expect(1, &format!("{resume} --seed 1")).contains("another job"));
    folder.write("ball.pov", BALL.replace("0.4", "0.5"));
    assert!(folder.expect(1, resume).contains("another job"));
    folder.write("ball.pov", BALL);
    let checkpoint = folder.read("cut.png.checkpoint");
    folder.write("cut.png.checkpoint", &checkpoint[..checkpoint.len() / 2]);
    assert!(folder.expect(1, resume).contains("damaged"));
    folder.write("cut.png.checkpoint", checkpoint);

    folder.run(resume);
    let stats: serde_json::Value = serde_json::from_slice(&folder.read("stats.json")).unwrap();
    assert!(stats["samples"].as_u64().unwrap() < whole.samples * 3 / 4);
    assert_eq!(folder.read("cut.png"), folder.read("whole.png"));
    assert_eq!(folder.listing(), "ball.pov cut.png stats.json whole.png");
}

#[test]
fn resuming_keeps_the_frames_of_this_job_only() {
    let folder = Folder::new();
    folder.run("render ball.pov --size 8x6 --frames 1..3");
    let mut job = job(&folder, "ball.png");
    (job.size, job.frames) = (Some([24, 18]), Some(1..=3));
    interrupt(&job, |event| matches!(event, Event::Wrote(_)));

    let resume = "render ball.pov --size 24x18 --frames 1..3 --resume";
    assert_eq!(folder.run(resume).matches("keeping").count(), 1);
    assert_eq!(folder.picture("ball003.png").width(), 24);
    std::fs::remove_file(folder.path("ball002.png")).unwrap();
    assert_eq!(folder.run(resume).matches("keeping").count(), 2);
    assert_eq!(folder.listing(), "ball.pov ball001.png ball002.png ball003.png");
}

#[test]
fn resuming_keeps_no_preview_and_nothing_that_is_damaged() {
    let folder = Folder::new();
    let kept = |options: &str| {
        let job = format!("render ball.pov --size 12x9 --resume {options}");
        folder.run(&job).matches("keeping").count()
    };
    let cut = |name| folder.write(name, folder.read(name).split_last_chunk::<9>().unwrap().0);
    folder.run("render ball.pov --size 8x6 --frames 1..3");
    assert_eq!(kept("--frames 1..3"), 0);
    assert_eq!(kept("--frames 1..3 --antialias off"), 0);
    assert_eq!(kept("--frames 1..3 --antialias off --bits 16"), 0);
    cut("ball001.png");
    folder.write("ball002.png", folder.read("ball003.png"));
    assert_eq!(kept("--frames 1..3 --antialias off --bits 16"), 1);

    let shard = "--shard 1/2 -o 1.exr";
    assert_eq!([kept(shard), kept(shard)], [0, 1]);
    cut("1.exr");
    assert_eq!([kept(shard), kept(shard)], [0, 1]);
}

#[test]
fn a_running_animation_keeps_other_jobs_from_its_frames() {
    for (output, status_of_its_twin) in [("a.png", 0), ("a.gif", 3)] {
        let folder = Arc::new(Folder::new());
        let mut job = job(&folder, output);
        (job.size, job.frames) = (Some([8, 6]), Some(1..=2));
        let (meanwhile, same) =
            (folder.clone(), format!("render ball.pov --size 8x6 --frames 1..2 -o {output}"));
        let other = format!("{same} --clock 5");
        let (first, second) = (same.clone(), other.clone());
        let monitor = Monitor::new(move |event| {
            if let Event::Tracing { frame: Some(1), .. } = event {
                assert!(meanwhile.expect(3, &second).contains("another job"));
                meanwhile.expect(status_of_its_twin, &first);
            }
        });
        job.run(&monitor).unwrap();
        folder.run(&other);
        assert!(!folder.listing().contains("lock"));
    }
}

#[cfg(unix)]
#[test]
fn the_next_job_clears_the_temporary_file_of_a_killed_one() {
    let folder = Folder::new();
    // Passing the limit on the size of files kills the program in the middle of its picture.
    let script = "ulimit -c 0; ulimit -f 8; exec \"$0\" render ball.pov --size 80x60 -o ball.ppm";
    folder.command_for("sh", "-c").args([script, crate::folder::PROGRAM]).output().unwrap();
    assert!(folder.listing().contains(".quartica-"));
    folder.run("render ball.pov --size 8x6");
    assert_eq!(folder.listing(), "ball.png ball.pov");
}

#[cfg(unix)]
#[test]
fn signals_leave_a_checkpoint() {
    for (signal, status) in [("INT", Some(130)), ("TERM", Some(130)), ("KILL", None)] {
        let folder = Folder::new();
        let long_job = "render ball.pov --size 64x60000 --antialias 2 --checkpoint 0 --resume";
        let stop_after_a_checkpoint = || {
            let saved = || {
                folder.path("ball.png.checkpoint").metadata().and_then(|file| file.modified()).ok()
            };
            let before = saved();
            let mut child =
                folder.command(long_job).stderr(std::process::Stdio::piped()).spawn().unwrap();
            while saved() == before && child.try_wait().unwrap().is_none() {
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
            let kill = format!("kill -{signal} {}", child.id());
            folder.command_for("sh", "-c").arg(kill).status().unwrap();
            child.wait_with_output().unwrap()
        };
        assert_eq!(stop_after_a_checkpoint().status.code(), status);
        assert_eq!(folder.path("ball.partial.png").exists(), status.is_some());
        assert!(String::from_utf8_lossy(&stop_after_a_checkpoint().stderr).contains("resuming"));
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_reported_and_destroys_nothing() {
    let folder = Folder::new();
    folder.write("ball.ppm", "older");
    // A limit on the size of files makes writing fail half way, as a full disk does.
    let script =
        "trap '' XFSZ; ulimit -f 8; exec \"$0\" render ball.pov --size 160x120 -o ball.ppm";
    let output =
        folder.command_for("sh", "-c").args([script, crate::folder::PROGRAM]).output().unwrap();
    assert!(messages(3, &output).contains("cannot write `ball.ppm`"));
    assert_eq!(
        (folder.read("ball.ppm"), folder.listing()),
        (b"older".into(), "ball.pov ball.ppm".into())
    );
}

/// Shards and checkpoints share one format. Each version of it keeps a file here for good.
#[test]
fn films_of_format_1_are_still_read() {
    let folder = Folder::new();
    folder.write("1.exr", include_bytes!("../fixtures/film-format-1-part-1.exr"));
    folder.write("2.exr", include_bytes!("../fixtures/film-format-1-part-2.exr"));
    folder.run("merge 1.exr 2.exr -o flat.png");
    let picture = folder.picture("flat.png");
    assert!(
        picture.dimensions() == (4, 20)
            && picture.pixels().all(|pixel| pixel.0 == [188, 0, 255, 255])
    );

    let mut future = folder.read("1.exr");
    let at = future.windows(11).position(|bytes| bytes == b"\"version\":1").unwrap();
    future[at + 10] = b'9';
    folder.write("1.exr", future);
    assert!(folder.expect(1, "merge 1.exr 2.exr -o flat.png").contains("format 9"));
}

/// Of each pixel's nine samples the last three are white. The first part has four, and the second five.
#[test]
fn films_of_format_2_are_still_read() {
    let folder = Folder::new();
    folder.write("1.exr", include_bytes!("../fixtures/film-format-2-part-1.exr"));
    folder.write("2.exr", include_bytes!("../fixtures/film-format-2-part-2.exr"));
    folder.run("merge 2.exr 1.exr -o stripes.exr");
    let picture = numbers(&folder, "stripes.exr");
    assert!(
        picture.len() == 3 * 4 * 20 && picture.iter().all(|value| (value - 1.0 / 3.0).abs() < 1e-6)
    );
}

/// The first of its three bands is finished, and holds only levels.
#[test]
fn films_of_format_3_are_resumed_unless_the_file_needs_more_bits() {
    let (folder, job) = (Folder::new(), "render flat.pov --size 4x48 --antialias 64 --resume");
    folder.write("flat.pov", "background { rgb <0.5, 0, 1> }");
    for (bits, progress) in [(8, "resuming at 33 %"), (16, "resuming at 0 %")] {
        folder.write("flat.png.checkpoint", include_bytes!("../fixtures/film-format-3.exr"));
        assert!(folder.run(&format!("{job} --bits {bits}")).contains(progress));
        assert!(folder.picture("flat.png").pixels().all(|pixel| pixel.0 == [128, 0, 255, 255]));
    }
}

#[test]
fn a_job_that_cannot_work_is_not_submitted() {
    let folder = Folder::new();
    for (options, complaint) in [
        ("--time 5", "--integrator path"),
        ("--integrator path --passes", ".exr"),
        ("-o -", "to a file"),
        ("--shard 1/2", "--shards"),
    ] {
        let messages = folder.expect(2, &format!("submit ball.pov --print {options}"));
        assert!(messages.contains(complaint), "{messages}");
    }
}

/// `tools/slurm-trial` runs the real Slurm; here a stand-in for `sbatch` runs each task at once.
#[cfg(unix)]
#[test]
fn the_submitted_script_renders_and_merges() {
    use std::os::unix::ffi::OsStringExt;
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    let sbatch = r#"#!/bin/sh
        script=$(cat); printf '%s\n' "$* $script" >> calls
        case "$*" in *--array=1-3*) tasks='1 2 3' ;; *) tasks=0 ;; esac
        for task in $tasks; do SLURM_ARRAY_TASK_ID=$task sh -c "$script" >&2 || exit; done
        echo '17;cluster'"#;
    folder.write("bin/sbatch", sbatch);
    std::fs::set_permissions(folder.path("bin/sbatch"), std::fs::Permissions::from_mode(0o755))
        .unwrap();
    let search = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());

    let options = "ball.pov --size 40x40 --clock -0.5 --bits 16 --strict --antialias 2";
    let mut submit =
        folder.command(&format!("submit {options} --shards 3 --threads 2 --split samples -o"));
    // macOS refuses a name that is not UTF-8.
    let latin_1: &[u8] = if cfg!(target_os = "linux") { b"caf\xe9" } else { b"" };
    let name = std::ffi::OsString::from_vec(
        [b"it's $HOME)\r\nEND_OF_SCRIPT\n", latin_1, b".png"].concat(),
    );
    let for_sbatch = "-- --time=5 --dep=afterok:4 --gres gpu:1 -G1 -a 1-3%2 --mem 7G".split(' ');
    messages(0, &submit.arg(&name).args(for_sbatch).env("PATH", search).output().unwrap());
    std::fs::rename(folder.path(name), folder.path("merged.png")).unwrap();
    folder.run(&format!("render {options}"));
    assert!(folder.distance("merged.png", "ball.png") < 0.01);
    assert_eq!(folder.read("merged.png")[24], 16, "the bits of the PNG file");
    let calls = String::from_utf8_lossy(&folder.read("calls")).into_owned();
    assert!(
        calls.contains("--split=samples")
            && calls.contains("--dependency=afterok:17 ")
            && calls.contains("--cpus-per-task=2 ")
            && calls
                .contains("/%a.log --time=5 --dep=afterok:4 --gres gpu:1 -G1 -a 1-3%2 --mem 7G #!")
            && calls.contains("/merge.log --time=5 --mem 7G #!"),
        "{calls}"
    );
}
