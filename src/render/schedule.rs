//! Which frames a job renders, and which share of each.

use std::ops::RangeInclusive;

use super::{Error, Job, Split};
use crate::film::{FrameId, Part};
use crate::lang::Frames;

/// The digits of the numbers in the names of frames that end at `last`.
pub fn digits_for(last: i64) -> usize {
    last.to_string().len().max(3)
}

/// One frame's work for this run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    pub frame: FrameId,
    /// The share of its bands or samples.
    pub part: Part,
}

/// The frames that a job takes of those that its scene has.
pub struct Schedule {
    chosen: RangeInclusive<i64>,
    step: usize,
    numbered: bool,
    shard: Part,
    split: Split,
}

impl Schedule {
    /// The last frame of an animation whose length is not yet known.
    pub const OPEN_END: i64 = Frames::OPEN_END;

    /// Chooses among `available`, which are the frames of an animation if `is_animation`.
    pub fn new(
        job: &Job,
        available: RangeInclusive<i64>,
        is_animation: bool,
    ) -> Result<Schedule, Error> {
        let asked = job
            .frame
            .map(|frame| frame..=frame)
            .or(job.frames.clone())
            .unwrap_or(available.clone());
        let chosen = *asked.start().max(available.start())..=*asked.end().min(available.end());
        if chosen.is_empty() {
            let (first, last) = available.into_inner();
            let end = if last == Self::OPEN_END {
                String::new()
            } else {
                format!(", and its last is {last}")
            };
            return Err(Error::Options(format!(
                "no frame is chosen: the scene's first is {first}{end}"
            )));
        }
        Ok(Schedule {
            chosen,
            step: job.original.timeline.map_or(1, |timeline| timeline.step.max(1)),
            numbered: is_animation && job.frame.is_none(),
            shard: job.shard.unwrap_or(Part::WHOLE),
            split: job.split,
        })
    }

    /// The numbers of all the job's frames, whichever shard renders them.
    pub fn numbers(&self) -> impl Iterator<Item = i64> + use<> {
        self.chosen.clone().step_by(self.step)
    }

    /// The digits that the numbers in file names need, to sort in order.
    pub fn digits(&self) -> usize {
        digits_for(if *self.chosen.end() < Self::OPEN_END { *self.chosen.end() } else { 0 })
    }

    /// This run's work on frame `number`, if it has any.
    ///
    /// Shards take whole frames in turn, which saves them reading the others. If there are fewer
    /// frames than shards, or the job asks for it, they share each frame.
    pub fn slot(&self, number: i64) -> Option<Slot> {
        let offset = number.abs_diff(*self.chosen.start()) as usize;
        if !self.chosen.contains(&number) || !offset.is_multiple_of(self.step) {
            return None;
        }
        let (index, last_index) = (
            offset / self.step,
            self.chosen.end().abs_diff(*self.chosen.start()) as usize / self.step,
        );
        let frame = FrameId {
            number: self.numbered.then_some(number),
            index,
            is_last: index == last_index,
        };
        if self.split != Split::Frames || last_index + 1 < self.shard.of as usize {
            return Some(Slot { frame, part: self.shard });
        }
        self.shard.is_dealt(index).then_some(Slot { frame, part: Part::WHOLE })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_take_frames_in_turn_unless_there_are_too_few() {
        let slots = |of, last| {
            let job = Job { shard: Some(Part { number: 2, of }), ..Job::new("a.pov") };
            let schedule = Schedule::new(&job, 10..=last, true).unwrap();
            let slots = schedule.numbers().filter_map(|number| schedule.slot(number));
            slots
                .map(|slot| (slot.frame.number.unwrap(), slot.part.of, slot.frame.is_last))
                .collect::<Vec<_>>()
        };
        assert_eq!(slots(3, 14), [(11, 1, false), (14, 1, true)]);
        assert_eq!(slots(3, 11), [(10, 3, false), (11, 3, true)]);
    }
}
