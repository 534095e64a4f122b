//! Animations that are driven from outside the scene, as POV-Ray's are.

use std::ops::RangeInclusive;

/// An animation made by reading one scene again and again, with a moving clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timeline {
    pub initial_frame: i64,
    pub final_frame: i64,
    pub initial_clock: f64,
    pub final_clock: f64,
    /// Whether the final clock belongs to one more frame, which equals the first and is left out.
    pub cyclic: bool,
    /// Only every so many frames are rendered.
    pub step: usize,
}

impl Timeline {
    /// A clock that runs from 0 to 1 over `frames`.
    pub fn over(frames: &RangeInclusive<i64>) -> Timeline {
        let (initial_frame, final_frame) = (*frames.start(), *frames.end());
        Timeline {
            initial_frame,
            final_frame,
            initial_clock: 0.0,
            final_clock: 1.0,
            cyclic: false,
            step: 1,
        }
    }

    /// What the scene is told about `frame`, and its clock.
    pub fn at(&self, frame: i64) -> (Animation, f64) {
        let Timeline { initial_frame, initial_clock, final_clock, .. } = *self;
        let final_frame = self.final_frame + i64::from(self.cyclic);
        let elapsed = (frame - initial_frame) as f64 / (final_frame - initial_frame).max(1) as f64;
        let clock = initial_clock + (final_clock - initial_clock) * elapsed;
        (Animation { frame, initial_frame, final_frame, initial_clock, final_clock }, clock)
    }
}

/// A frame's place in an animation that is driven from outside the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Animation {
    /// The number of this frame.
    pub frame: i64,
    /// The number of the first frame.
    pub initial_frame: i64,
    /// The number of the frame at which the clock ends.
    pub final_frame: i64,
    /// The clock at the first frame.
    pub initial_clock: f64,
    /// The clock at the final frame.
    pub final_clock: f64,
}

impl Animation {
    /// The clock's step from one frame to the next.
    pub fn clock_delta(&self) -> f64 {
        (self.final_clock - self.initial_clock)
            / (self.final_frame - self.initial_frame).max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cyclic_clock_stops_one_step_short() {
        let timeline = Timeline::over(&(1..=4));
        assert_eq!([1, 4].map(|frame| timeline.at(frame).1), [0.0, 1.0]);
        assert_eq!(Timeline { cyclic: true, ..timeline }.at(4).1, 0.75);
    }
}
