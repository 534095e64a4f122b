//! Which frames a scene has, and which one is being read.

/// The frame statements of a scene. They last from one reading of the file to the next.
#[derive(Clone, Debug)]
pub struct Timeline {
    pub frame: i64,
    pub start: i64,
    /// Inclusive. Undeclared, it becomes `total` after the first reading.
    pub end: Option<i64>,
    pub total: i64,
    /// The age that a particle gains in each frame.
    pub frame_time: f64,
    pub is_first_reading: bool,
}

impl Default for Timeline {
    fn default() -> Self {
        Self { frame: 0, start: 0, end: None, total: 0, frame_time: 1.0, is_first_reading: true }
    }
}

impl Timeline {
    /// The value of the reserved word `name`, if it is one of the timeline's.
    pub fn variable(&self, name: &str) -> Option<f64> {
        Some(match name {
            "frame" => self.frame as f64,
            "start_frame" => self.start as f64,
            "end_frame" => self.end.unwrap_or(-1) as f64,
            "total_frames" => self.total as f64,
            "frame_time" => self.frame_time,
            _ => return None,
        })
    }

    /// Carries out the statement `name value`.
    pub fn set(&mut self, name: &str, value: f64) {
        let whole = i64::from(value as i32);
        match name {
            "start_frame" if self.is_first_reading => (self.start, self.frame) = (whole, whole),
            "start_frame" => self.start = whole,
            "end_frame" => self.end = Some(whole),
            "total_frames" => self.total = whole,
            _ => self.frame_time = value,
        }
    }

    /// The number of the last frame.
    pub fn last(&self) -> i64 {
        self.end.unwrap_or(self.total).max(self.start)
    }

    /// Whether the frames go to numbered files.
    pub fn is_animated(&self) -> bool {
        self.last() > self.start || self.total != 0
    }

    /// Moves on to the next frame, if there is one.
    pub fn advance(&mut self) -> bool {
        self.end = self.end.or(Some(self.total));
        self.is_first_reading = false;
        let has_next = self.frame < self.last();
        self.frame += i64::from(has_next);
        has_next
    }
}
