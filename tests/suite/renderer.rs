//! Pictures in memory, from one renderer that lives on.

use std::ops::ControlFlow;

use quartica::{Backend, Integrator, Job, Language, Monitor, Pass, RenderError, Renderer};

use crate::folder::{BALL, Folder};

fn job(text: &str, backend: Backend) -> Job {
    let mut job = Job::from_text(text, Language::Povray);
    (job.size, job.backend) = (Some([24, 18]), Some(backend));
    job
}

#[test]
fn a_picture_has_the_levels_of_its_file() {
    let (folder, mut renderer) = (Folder::new(), Renderer::new());
    for (backend, name, alpha) in [(Backend::Cpu, "cpu", false), (Backend::Gpu, "gpu", true)] {
        let mut job = job(BALL, backend);
        (job.alpha, job.finishing.exposure_stops) = (alpha, -1.0);
        let picture = renderer.render(&job, &Monitor::default()).unwrap();
        assert_eq!(picture.stats().backend, Some(backend));
        let alpha = if alpha { "--alpha" } else { "" };
        folder.run(&format!("render ball.pov --size 24x18 --exposure -1 --backend {name} {alpha}"));
        picture.save(folder.path("saved.png")).unwrap();
        assert!(folder.distance("saved.png", "ball.png") < 0.01);
        assert_eq!(picture.rgba8(), folder.picture("saved.png").into_raw());
    }
}

#[test]
fn linear_light_is_not_clipped_and_depth_is_the_distance() {
    let wall = "#version 3.7; global_settings { assumed_gamma 1 } camera { orthographic }
        plane { -z, -5 pigment { rgb <2, 0.5, 0> } finish { emission 1 diffuse 0 ambient 0 } }";
    let mut job = job(wall, Backend::Cpu);
    (job.integrator, job.budget.samples, job.finishing.passes) = (Integrator::Path, Some(2), true);
    let picture = Renderer::new().render(&job, &Monitor::default()).unwrap();
    let is = |values: Vec<f32>, pixel: &[f32]| {
        let expected = pixel.repeat(24 * 18);
        values.len() == expected.len()
            && values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3)
    };
    assert!(is(picture.linear(), &[2.0, 0.5, 0.0, 1.0]));
    assert!(is(picture.pass(Pass::Depth).unwrap(), &[5.0]));
    assert!(is(picture.pass(Pass::Normal).unwrap(), &[0.0, 0.0, -1.0]));
    assert_eq!(
        picture.rgba16()[..4].iter().map(|level| level >> 8).collect::<Vec<_>>(),
        [255, 188, 0, 255]
    );
}

#[test]
fn frames_come_in_order_until_the_caller_has_enough() {
    let mut job = job(
        "#version 3.7; global_settings { hf_gray_16 on } background { rgb clock }",
        Backend::Cpu,
    );
    job.frames = Some(1..=5);
    let mut seen = Vec::new();
    let take = |picture: quartica::Picture| {
        assert!(picture.warnings().iter().any(|warning| warning.message.contains("hf_gray_16")));
        seen.push((picture.frame().unwrap(), (100.0 * picture.linear()[0]).round()));
        if seen.len() == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let stats = Renderer::new().render_frames(&job, &Monitor::default(), take).unwrap();
    assert_eq!((seen, stats.frames), (vec![(1, 0.0), (2, 25.0), (3, 50.0)], 3));
}

#[test]
fn errors_can_be_told_apart_name_no_flag_and_leave_the_renderer_usable() {
    let (mut renderer, sound) = (Renderer::new(), job(BALL, Backend::Cpu));
    let mut fail = |change: fn(&mut Job), monitor: &Monitor| {
        let mut job = sound.clone();
        change(&mut job);
        let error = renderer.render(&job, monitor).unwrap_err();
        assert!(!error.to_string().replace("-->", "").contains("--"), "{error}");
        assert!(renderer.render(&sound, &Monitor::default()).is_ok());
        error
    };
    let (quiet, cancelled) = (Monitor::default(), Monitor::default());
    cancelled.cancel();
    assert!(matches!(fail(|job| job.set_text("sphere {"), &quiet), RenderError::Scene(_)));
    let strict = |job: &mut Job| {
        job.set_text("global_settings { hf_gray_16 on }");
        job.policy.strict = true;
    };
    assert!(matches!(fail(strict, &quiet), RenderError::Scene(_)));
    assert!(matches!(
        fail(|job| *job = Job::new("a.txt"), &quiet),
        RenderError::UnknownLanguage(_)
    ));
    assert!(matches!(fail(|job| job.size = Some([0, 1]), &quiet), RenderError::Options(_)));
    let nowhere = |job: &mut Job| (job.backend, job.adapter) = (None, Some("no such card".into()));
    assert!(matches!(fail(nowhere, &quiet), RenderError::NoDevice(_)));
    assert!(matches!(fail(|_| {}, &cancelled), RenderError::Cancelled));
}

#[test]
fn a_small_job_goes_to_the_cpu_and_a_long_one_to_the_gpu() {
    let folder = Folder::new();
    let backend = |options: &str| {
        let mut command =
            folder.command(&format!("render ball.pov --size 24x18 --stats s.json {options}"));
        command.env_remove("QUARTICA_BACKEND").env_remove("QUARTICA_PROFILE");
        crate::folder::messages(0, &command.output().unwrap());
        serde_json::from_slice::<serde_json::Value>(&folder.read("s.json")).unwrap()["backend"]
            .clone()
    };
    assert_eq!(backend(""), "cpu");
    // The noise ends it long before the samples do.
    assert_eq!(backend("--integrator path --samples 1000000 --noise 0.5"), "gpu");
}
