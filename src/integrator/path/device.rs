//! Passes over pixels that a device holds.

use std::ops::Range;

use super::tiles::{TILE, TileState, blank_states};
use super::{PathIntegrator, SAMPLE_BATCHES};
use crate::film::{Area, Pixels, Strip, TraceError};
use crate::integrator::{Halt, ImageIntegrator, PathFilm, PathWork};

impl PathIntegrator<'_> {
    /// The device's film, if a pass over `area` can be made there.
    pub(in crate::integrator) fn device_film(&mut self, area: &Area) -> Option<&mut dyn PathFilm> {
        self.tracer.film().filter(|film| film.can_sample(area))
    }

    /// The states of the tiles of an area that the device holds.
    pub(in crate::integrator) fn judge_on_device(
        &mut self,
        area: &Area,
    ) -> Result<Vec<TileState>, TraceError> {
        let exponent = self.exponent();
        self.film()?.judge(area, exponent)
    }

    /// Gives these tiles of an area that the device holds their samples.
    fn add_on_device(
        &mut self,
        area: &Area,
        tiles: &[(Area, Range<u32>)],
        resampling: Option<u32>,
        applies_response: bool,
    ) -> Result<(), Halt> {
        let (frame, cancelled) = (self.frame, self.cancelled);
        if !tiles.is_empty() {
            self.film()?.add(PathWork {
                frame,
                area,
                tiles,
                resampling,
                applies_response,
                cancelled,
            })?;
        }
        let samples = tiles.iter().map(|(tile, indices)| tile.pixel_count() * indices.len());
        self.samples += samples.sum::<usize>() as u64;
        Ok(())
    }

    /// Makes all passes over an area that the device holds. Its tiles have these states, or else are blank.
    pub(in crate::integrator) fn complete_on_device(
        &mut self,
        area: &Area,
        states: Option<Vec<TileState>>,
        applies_response: bool,
    ) -> Result<(), Halt> {
        let mut states = states.unwrap_or_else(|| blank_states(area));
        let mut least_before = None;
        loop {
            let tiles = self.due_tiles(area, &states, 0);
            let counts = || tiles.iter().map(|(_, indices)| indices.len() as u32);
            let resampling =
                counts().max().zip(least_before).map(|(most, least)| most.div_ceil(least));
            self.add_on_device(area, &tiles, resampling, applies_response)?;
            least_before = counts().min();
            if tiles.iter().all(|(_, indices)| indices.end == self.indices.end) {
                return Ok(());
            }
            states = self.judge_on_device(area)?;
        }
    }

    /// Whether passes over all of `film` are worth less than finishing strip by strip: if all of a pixel's samples would
    /// fit into one batch, or the device could not keep the film between passes.
    pub(in crate::integrator) fn prefers_strips(&mut self, film: &Area) -> bool {
        let is_brief = self.most_samples() <= SAMPLE_BATCHES.1 as usize;
        self.budget.time.is_none()
            && self.settings.overlay.is_none()
            && self.tracer.film().is_some_and(|device| is_brief || !device.can_hold(film))
    }

    /// The device's film, which it has offered before.
    pub(in crate::integrator) fn film(&mut self) -> Result<&mut dyn PathFilm, TraceError> {
        self.tracer.film().ok_or_else(|| TraceError::Unable("the device has no film".into()))
    }

    /// Gives a strip its next pass on the device, and leaves it there if it may. Gives the states of its tiles.
    pub(super) fn integrate_on_device(
        &mut self,
        strip: &mut Strip,
    ) -> Result<Vec<TileState>, Halt> {
        let (area, held_film) = (&strip.area, self.holds_film);
        let film = self.film()?;
        let home = strip.film_area.as_ref().filter(|whole| film.can_hold(whole));
        if home.is_none() || !held_film {
            film.hold(home.unwrap_or(area), false);
        }
        if let Pixels::Values(values) = &strip.pixels
            && !values.is_empty()
        {
            film.write(area, bytemuck::cast_slice(values));
        }
        self.holds_film = home.is_some();
        // Asking the device for states that are known would leave it idle meanwhile.
        let bands = area.rows.clone().step_by(TILE as usize);
        let known = match strip.pixels {
            _ if strip.passes == 0 => Some(blank_states(area)),
            Pixels::OnDevice => (bands.clone().map(|top| self.held_states.remove(&top)))
                .collect::<Option<Vec<_>>>()
                .map(|bands| bands.concat()),
            _ => None,
        };
        let before = known.map_or_else(|| self.judge_on_device(area), Ok)?;
        self.add_on_device(area, &self.due_tiles(area, &before, strip.passes), None, true)?;
        let states = self.judge_on_device(area)?;
        let per_band = states.chunks(area.columns.len().div_ceil(TILE as usize));
        self.held_states.extend(bands.zip(per_band.map(Vec::from)));
        strip.pixels = if self.holds_film { Pixels::OnDevice } else { self.download(area, None)? };
        Ok(states)
    }
}
