//! The way from a film on the host to a plate.

use std::ops::Range;

use glam::UVec2;

use crate::film::{Area, Exposure, Film, Halt, Strip, TraceError};
use crate::gpu::Plate;
use crate::render::Job;

/// A film for the job's integrator, over some rows of a picture.
pub fn blank(job: &Job, size: UVec2, rows: Range<u32>) -> Result<Film, TraceError> {
    let area = Area { columns: 0..size.x, rows };
    Film::new(size.into(), area, job.integrator.channels(), &std::env::temp_dir()).map_err(no_room)
}

/// Puts a strip of whole rows on the plate.
pub fn upload(strip: &Strip, plate: &Plate) {
    let pixels: Vec<_> = strip.colours().flat_map(|(_, pixels)| pixels).collect();
    plate.write(strip.area.rows.start, &pixels);
}

/// Adds a pass to the next strip of a film, unless the film is finished or the pass is cut short.
pub fn advance(
    film: &mut Film,
    exposure: &mut dyn Exposure,
    pixels: usize,
) -> Result<Option<Strip>, TraceError> {
    let Some(mut strip) = film.claim(pixels).map_err(no_room)? else { return Ok(None) };
    match exposure.expose(&mut strip) {
        Ok(()) => film.store(&strip, exposure).map(|()| Some(strip)).map_err(no_room),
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
