//! The way from a film on the host to a framebuffer.

use std::ops::Range;

use glam::UVec2;

use crate::film::{Area, Film, Strip, TraceError};
use crate::gpu::Framebuffer;
use crate::integrator::{Halt, ImageIntegrator};
use crate::render::Job;

/// A film for the job's integrator, over some rows of a picture.
pub fn blank(job: &Job, size: UVec2, rows: Range<u32>) -> Result<Film, TraceError> {
    let area = Area { columns: 0..size.x, rows };
    Film::new(size.into(), area, job.channels(), &std::env::temp_dir()).map_err(no_room)
}

/// Puts a strip of whole rows on the framebuffer.
pub fn upload(strip: &Strip, framebuffer: &Framebuffer) {
    let pixels: Vec<_> = strip.colours().flat_map(|(_, pixels)| pixels).collect();
    framebuffer.write(strip.area.rows.start, &pixels);
}

/// Adds a pass to the next strip of a film, unless the film is finished or the pass is cut short.
pub fn advance(
    film: &mut Film,
    image_integrator: &mut dyn ImageIntegrator,
    pixels: usize,
) -> Result<Option<Strip>, TraceError> {
    let Some(mut strip) = film.claim(pixels).map_err(no_room)? else { return Ok(None) };
    match image_integrator.integrate(&mut strip) {
        Ok(()) => film.store(&strip).map(|()| Some(strip)).map_err(no_room),
        Err(Halt::Failed(error)) => Err(error),
        Err(Halt::Cancelled) => {
            film.release(&strip);
            Ok(None)
        }
    }
}

pub fn no_room(why: std::io::Error) -> TraceError {
    TraceError::Unable(format!("cannot keep the picture: {why}"))
}
