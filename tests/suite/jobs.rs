//! Long jobs: shards, checkpoints, signals and a full disk. Nothing may change the picture or be lost.

use std::sync::{Arc, OnceLock};

use quartica::{Backend, Error, Event, Job, Monitor};

use crate::folder::{BALL, Folder, messages};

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

/// `tools/slurm-trial` runs the real Slurm; here a stand-in for `sbatch` runs each task at once.
#[cfg(unix)]
#[test]
fn the_submitted_script_renders_and_merges() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    let sbatch = r#"#!/bin/sh
        echo "$*" >> calls; script=$(cat)
        case "$*" in *--array=1-3*) tasks='1 2 3' ;; *) tasks=0 ;; esac
        for task in $tasks; do SLURM_ARRAY_TASK_ID=$task sh -c "$script" >&2 || exit; done
        echo '17;cluster'"#;
    folder.write("bin/sbatch", sbatch);
    std::fs::set_permissions(folder.path("bin/sbatch"), std::fs::Permissions::from_mode(0o755))
        .unwrap();
    let search = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());

    let options = "ball.pov --size 40x40 --clock -0.5 --bits 16 --strict";
    let mut submit = folder.command(&format!("submit {options} --shards 3 -o"));
    messages(
        0,
        &submit.args(["it's $HOME.png", "--", "--time=5"]).env("PATH", search).output().unwrap(),
    );
    folder.run(&format!("render {options}"));
    assert_eq!(folder.read("it's $HOME.png"), folder.read("ball.png"));
    let calls = String::from_utf8(folder.read("calls")).unwrap();
    assert!(
        calls.contains("--dependency=afterok:17 ") && calls.matches("--time=5").count() == 2,
        "{calls}"
    );
}
