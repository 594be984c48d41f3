//! Where the camera flies to take in its subject.

use proveout_core::geometry::Aabb;

use super::{Session, Subject};
use crate::workshop::Station;

impl Session {
    /// `all_there` says whether every job has its picture, or has failed.
    pub(super) fn keep_framed(&mut self, all_there: bool) {
        let station = self.workshop.station();
        let has_new_sketch = self.sketcher.follow(station);
        if station.shown.is_none() && self.workshop.stations.len() == 1 {
            let is_due = std::mem::take(&mut self.wants_framing) || has_new_sketch;
            if let Some((sketch, pose)) = self.sketched().filter(|_| is_due) {
                self.orbit.frame(&[sketch.bounds.transform_by(&(station.job.stands * pose))]);
            }
            // The machine is framed when it comes, whatever was framed before.
            self.awaits_machine = true;
        } else if all_there && (std::mem::take(&mut self.awaits_machine) || self.wants_framing) {
            self.frame_subject();
        }
    }

    fn frame_subject(&mut self) {
        let whole = |station: &Station| {
            Some(station.shown.as_ref()?.bounds.transform_by(&station.job.stands))
        };
        let station = self.workshop.station();
        let boxes: Vec<Aabb> = match self.subject {
            // A machine that stands on a bench is seen with it.
            Subject::Workshop => (self.workshop.stations.iter().filter_map(whole))
                .map(|bounds| Aabb::new(bounds.mins.with_z(bounds.mins.z.min(0.0)), bounds.maxs))
                .collect(),
            Subject::Machine => whole(station).into_iter().collect(),
            Subject::Work => {
                let planned =
                    station.shown.as_ref().map(|it| (it.extents.close_up, station.work_pose()));
                let work = self.sketched().map(|(sketch, pose)| (sketch.bounds, pose)).or(planned);
                work.iter()
                    .map(|(bounds, pose)| bounds.transform_by(&(station.job.stands * *pose)))
                    .collect()
            }
        };
        if !boxes.is_empty() {
            self.orbit.frame(&boxes);
        }
        self.wants_framing = boxes.is_empty() && self.capture.is_none();
    }
}
