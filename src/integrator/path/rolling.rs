//! Finishing a path-traced picture strip by strip, as a classic one is.
//!
//! A job of few samples has little to show between its passes, and a huge film would go to the host and back for each. So
//! each strip gets all of them at once, and leaves the device as levels. The device then holds only a window of rows, and
//! the file is encoded meanwhile. The pixels are the same as if the whole film had stayed there.

use super::PathIntegrator;
use crate::film::{Area, BAND_ROWS, Guided, Levels, Quantising};
use crate::integrator::{Halt, LOOKAHEAD_ROWS};

/// The rows above a strip that can affect it: whole bands, and at least the denoiser's reach.
const APRON_ROWS: u32 = (2 << Guided::LEVELS) + BAND_ROWS;

/// The rows of a film that a device is at work on.
#[derive(Clone, Copy)]
pub struct Window {
    /// The first row that is not finished, and the first that has no samples.
    finished: u32,
    traced: u32,
}

impl PathIntegrator<'_> {
    /// The rows of a step, if `film` should pass through a window that is much smaller than it.
    pub(super) fn window_step(&mut self, film: &Area) -> Option<u32> {
        let step = self.film().ok()?.step_rows(film);
        let is_tall = step > 0 && film.rows.len() as u32 > 2 * (step + LOOKAHEAD_ROWS);
        (is_tall && self.prefers_strips(film)).then_some(step)
    }

    /// The finished pixels of `area`, a strip of `film`.
    pub(super) fn finish_strip(
        &mut self,
        area: &Area,
        (film, step): (&Area, u32),
        quantising: Quantising,
    ) -> Result<Vec<Levels>, Halt> {
        let with_rows = |rows| Area { columns: film.columns.clone(), rows };
        let (apron, lookahead) =
            quantising.finishing.denoise.map_or((0, 0), |_| (APRON_ROWS, LOOKAHEAD_ROWS));
        let known = self.window.take().filter(|window| window.finished == area.rows.start);
        let top = area.rows.start.saturating_sub(apron).max(film.rows.start);
        let Window { finished, mut traced } = match known {
            Some(window) => window,
            None => {
                self.film()?.roll(&with_rows(top..film.rows.end));
                Window { finished: top, traced: top }
            }
        };
        let mut levels = Vec::new();
        for part in with_rows(finished..area.rows.end).parts(step) {
            let needed = film.rows.end.min(part.rows.end + lookahead);
            for blank in with_rows(traced..needed).parts(step) {
                self.film()?.clear(&blank);
                self.complete_on_device(&blank, None, true)?;
            }
            traced = needed;
            levels.append(&mut self.film()?.levels(&part, quantising)?);
        }
        levels.drain(..levels.len() - area.pixel_count());
        self.window = Some(Window { finished: area.rows.end, traced });
        Ok(levels)
    }
}
