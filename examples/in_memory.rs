//! Renders a scene from text at several settings, on one renderer, and looks at the pixels and the depth pass.
//!
//!     cargo run --release --example in_memory

use quartica::{Integrator, Job, Language, Monitor, Pass, Renderer};

const SCENE: &str = "#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 1, -4> look_at 0 }
light_source { <3, 5, -5> rgb 1 }
sphere { 0, Radius pigment { rgb <1, 0.4, 0.1> } }
plane { y, -1 pigment { rgb 1 } }";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut job = Job::from_text(SCENE, Language::Povray);
    job.size = Some([160, 120]);
    job.integrator = Integrator::Path;
    job.budget.samples = Some(16);
    job.finishing.passes = true;

    // Only the first picture opens the device and compiles a kernel.
    let mut renderer = Renderer::new();
    for radius in [0.5, 0.75, 1.0] {
        job.declares = vec![("Radius".into(), radius.to_string())];
        let picture = renderer.render(&job, &Monitor::default())?;
        let middle = 60 * 160 + 80;
        let depth = picture.pass(Pass::Depth).ok_or("there is no depth pass")?[middle];
        let colour = &picture.rgba8()[4 * middle..][..3];
        let seconds = picture.stats().seconds.total;
        println!("radius {radius}: {colour:?} at a distance of {depth:.2}, in {seconds:.3} s");
        picture.save(format!("ball-{radius}.png"))?;
    }
    Ok(())
}
