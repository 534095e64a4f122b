//! The bundle of all segments from one point to a box (Haines and Wallace 1991).

use glam::DVec3;

#[derive(Clone, Copy, Debug)]
pub struct Shaft {
    pub apex: DVec3,
    /// From the apex to the centre of the box.
    pub axis: DVec3,
    /// Half the size of the box.
    pub extent: DVec3,
}

impl Shaft {
    /// Whether no segment is on or below a plane, once it is `margin` from the apex. The apex is `height` above the
    /// plane, in units of the length of `normal`.
    pub fn clears(&self, normal: DVec3, height: f64, margin: f64) -> bool {
        let lowest = height + normal.dot(self.axis) - normal.abs().dot(self.extent);
        let longest = (self.axis.abs() + self.extent).element_sum();
        lowest > 0.0 && -height * longest < margin * lowest
    }
}
