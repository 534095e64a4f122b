//! One frame of a scene, read once and repeated as the frames of a turntable.

use super::{Frames, FrontEnd};
use crate::scene::Scene;
use crate::source::{Diagnostic, Sources};

/// Gives the first frame of another front end as each of the frames from 1 to `count`.
pub struct Turntable<'s> {
    front_end: Box<dyn FrontEnd + 's>,
    count: u32,
    scene: Option<Scene>,
    position: i64,
}

impl<'s> Turntable<'s> {
    pub fn new(front_end: Box<dyn FrontEnd + 's>, count: u32) -> Self {
        Self { front_end, count, scene: None, position: 1 }
    }
}

impl FrontEnd for Turntable<'_> {
    fn frames(&self) -> Frames {
        Frames { numbers: 1..=self.count.into(), is_animation: true }
    }

    fn read(&mut self, number: i64) -> Result<Option<Scene>, Diagnostic> {
        self.position = number;
        if self.scene.is_none() {
            self.scene = self.front_end.read(*self.front_end.frames().numbers.start())?;
        }
        Ok(self.scene.clone())
    }

    fn position(&self) -> i64 {
        self.position
    }

    fn sources(&mut self) -> &mut Sources {
        self.front_end.sources()
    }
}
