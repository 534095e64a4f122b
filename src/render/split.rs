//! What the shards of a job share out, and which samples fall to one of them.

use std::ops::Range;

use super::{Integrator, Job};
use crate::integrator::{Budget, ClassicIntegrator};
use crate::lights::Transport;
use crate::scene::{Antialias, Scene};

/// The unit of work that is dealt to shards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Split {
    /// Whole frames, or tiles if there are fewer frames than shards.
    #[default]
    Frames,
    /// The bands of every frame.
    Tiles,
    /// The samples of every pixel, or tiles where the parts would not add up to the whole.
    Samples,
}

impl Job {
    /// The samples of each pixel that this shard takes, if the job is to be split so; or why `scene` cannot be.
    pub(crate) fn shard_samples(&self, scene: &Scene) -> Option<Result<Range<u32>, &'static str>> {
        let part = self.shard.filter(|part| self.split == Split::Samples && part.of > 1)?;
        Some(self.samples_to_split(scene).and_then(|count| match count >= part.of {
            true => Ok(part.stretch_of(count)),
            false => Err("a pixel has fewer samples than there are shards"),
        }))
    }

    /// How many samples a pixel has, if its colour is their plain mean.
    fn samples_to_split(&self, scene: &Scene) -> Result<u32, &'static str> {
        let settings = &scene.settings;
        match (self.integrator, settings.antialias) {
            _ if settings.overlay.is_some() => Err("the scene paints over its finished picture"),
            (Integrator::Path, _) if settings.response.is_some() => {
                Err("the scene's exposure needs all of a pixel's light")
            }
            (Integrator::Path, _) => match self.budget.or_usual() {
                Budget { noise: Some(_), .. } => {
                    Err("the noise decides how many a pixel gets; give `--samples` alone")
                }
                budget => Ok(budget.most()),
            },
            _ if Transport::indirect(scene).is_some() => {
                Err("the scene's indirect light is filtered")
            }
            (_, Some(Antialias::Grid(side))) => {
                Ok(side.clamp(1, ClassicIntegrator::LARGEST_GRID).pow(2))
            }
            _ => Err("pixels have no fixed grid of them; give `--antialias N`"),
        }
    }
}
