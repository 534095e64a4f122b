//! What the program does about drivers: wrong ones, slow ones, and those that reach beyond the job.

use std::io::ErrorKind;
use std::net::TcpListener;
use std::os::unix::net::UnixListener;
use std::process::{Child, Command, Stdio};

use crate::desktop::wait_until;
use crate::driver::{Driver, NEVER};
use crate::folder::{Folder, messages};

const JOB: &str = "render ball.pov --size 64x48 --backend gpu";
const MISCOMPILE: &str = "vkCreateShaderModule";

/// The names of a running program's threads.
fn threads(program: &Child) -> Vec<String> {
    let tasks = std::fs::read_dir(format!("/proc/{}/task", program.id())).unwrap();
    tasks.filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("comm")).ok()).collect()
}

fn is_compiling(program: &Child) -> bool {
    threads(program).iter().any(|name| name.trim() == "compiler")
}

#[test]
fn a_miscompiled_kernel_is_noticed_once_and_a_sound_one_passes_in_silence() {
    let folder = Folder::new();
    let driver = Driver::new(&folder);
    for options in ["--frames 1..2", "--integrator path --samples 2"] {
        let run = |turns| {
            let mut command =
                driver.command(&format!("{JOB} --quiet {options}"), MISCOMPILE, turns);
            messages(0, &command.output().unwrap())
        };
        assert_eq!(run(NEVER), "");
        let complaint = run(1..=u32::MAX);
        assert_eq!(complaint.matches("--backend cpu").count(), 1, "{options}: {complaint}");
    }
}

#[test]
fn the_paths_in_a_room_of_boxes_are_not_taken_for_wrong() {
    let folder = Folder::new();
    let room = "camera { location -0.9 * z } light_source { 0.5 * y rgb 0.3 }
        box { -1, 1 pigment { rgb 0.8 } } box { -0.9, -0.2 rotate 90 * y pigment { rgb x } }";
    folder.write("room.pov", room);
    let job = "render room.pov --size 80x60 --integrator path --samples 1 --backend gpu --quiet";
    assert_eq!(folder.run(job), "");
}

#[test]
fn the_doctor_tells_a_wrong_driver_from_a_sound_one() {
    let folder = Folder::new();
    let driver = Driver::new(&folder);
    let mut command = driver.command("doctor csg", MISCOMPILE, 1..=u32::MAX);
    driver.add_sound_adapter(&mut command);
    let output = command.output().unwrap();
    assert!(messages(3, &output).contains("--backend cpu"));
    let report = String::from_utf8(output.stdout).unwrap();
    assert!(report.contains(" FAILED ") && report.contains(" ok "), "{report}");

    messages(0, &driver.command("doctor csg", MISCOMPILE, NEVER).output().unwrap());
    folder.expect(2, "doctor no-such-scene");
}

/// Drivers compile when a pipeline is made, or during the wait for its first dispatch.
#[test]
fn a_signal_ends_a_compile_that_never_would() {
    let folder = Folder::new();
    let driver = Driver::new(&folder);
    folder.write("ball.png", "older");
    driver.hang_during(|| {
        let mut command = driver.command(JOB, "vkCreateComputePipelines", NEVER);
        let mut program = command.stderr(Stdio::piped()).spawn().unwrap();
        wait_until("the driver compiles", || is_compiling(&program));
        assert!(Command::new("kill").arg(program.id().to_string()).status().unwrap().success());
        wait_until("the program ends", || program.try_wait().unwrap().is_some());
        assert_eq!(messages(130, &program.wait_with_output().unwrap()), "interrupted\n");
    });
    assert_eq!(folder.read("ball.png"), b"older");
}

#[test]
fn lavapipe_gets_as_many_threads_as_the_job() {
    let folder = Folder::new();
    let driver = Driver::new(&folder);
    let count_threads = |options: &str| {
        let mut command =
            driver.command(&format!("{JOB} {options}"), "vkCreateComputePipelines", NEVER);
        let mut count = 0;
        driver.hang_during(|| {
            let mut program = command.spawn().unwrap();
            wait_until("the driver compiles", || is_compiling(&program));
            count = threads(&program).iter().filter(|name| name.starts_with("llvmpipe-")).count();
            program.kill().and_then(|()| program.wait()).unwrap();
        });
        count
    };
    let for_one = count_threads("--threads 1");
    assert!(for_one <= 2, "lavapipe has two pools, but {for_one} threads");
    assert!(count_threads("--threads 5") > 2);
}

#[test]
fn a_headless_job_leaves_the_display_alone_and_prints_nothing_of_the_driver() {
    const FIRST_X_PORT: u16 = 6000;
    let folder = Folder::new();
    let x_server = TcpListener::bind("127.0.0.1:0").unwrap();
    let compositor = UnixListener::bind(folder.path("wayland")).unwrap();
    x_server.set_nonblocking(true).and(compositor.set_nonblocking(true)).unwrap();
    let display = format!("127.0.0.1:{}", x_server.local_addr().unwrap().port() - FIRST_X_PORT);

    for has_wayland in [false, true] {
        let mut command = folder.command(&format!("{JOB} --quiet"));
        command
            .env("DISPLAY", &display)
            .env_remove("XDG_RUNTIME_DIR")
            .env_remove("NODEVICE_SELECT");
        command.envs(has_wayland.then(|| ("WAYLAND_DISPLAY", folder.path("wayland"))));
        let mut program = command.stderr(Stdio::piped()).spawn().unwrap();
        // Neither server ever answers, so a program that has connected is still waiting.
        wait_until("the program ends", || {
            let calls = [x_server.accept().map(drop), compositor.accept().map(drop)];
            assert!(
                calls.iter().all(|call| call
                    .as_ref()
                    .is_err_and(|why| why.kind() == ErrorKind::WouldBlock))
            );
            program.try_wait().unwrap().is_some()
        });
        assert_eq!(messages(0, &program.wait_with_output().unwrap()), "");
    }
}

#[test]
fn a_shell_command_gets_the_display_and_not_the_width_of_our_packets() {
    let folder = Folder::new();
    folder.write("job.ini", "Post_Scene_Command=echo $DISPLAY/$LP_NATIVE_VECTOR_WIDTH >seen\n");
    let mut command = folder.command("povray job.ini +Iball.pov +W8 +H6 --allow-shell");
    command.env("DISPLAY", ":7").env_remove("LP_NATIVE_VECTOR_WIDTH");
    messages(0, &command.output().unwrap());
    assert_eq!(folder.read("seen"), b":7/\n");
}

#[test]
fn a_runtime_folder_that_is_gone_does_no_harm() {
    let folder = Folder::new();
    let mut command = folder.command("render ball.pov --size 8x6 --backend gpu");
    messages(0, &command.env("XDG_RUNTIME_DIR", folder.path("gone")).output().unwrap());
}
