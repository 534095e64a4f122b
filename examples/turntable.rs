//! Renders a POV-Ray scene that turns with its `clock` as an animated GIF.
//!
//!     cargo run --release --example turntable -- scene.pov

use quartica::{Event, Job, Monitor};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut job = Job::new(std::env::args_os().nth(1).ok_or("name a scene")?);
    job.output = Some("turntable.gif".into());
    job.size = Some([320, 240]);
    job.frames = Some(1..=24);

    let stats = job.run(&Monitor::new(|event| match event {
        Event::Tracing { frame: Some(frame), .. } => println!("frame {frame}"),
        Event::Warning(warning) => eprintln!("{warning}"),
        _ => {}
    }))?;
    println!("{} rays in {:.1} s on {}", stats.rays, stats.seconds.total, stats.adapter);
    Ok(())
}
