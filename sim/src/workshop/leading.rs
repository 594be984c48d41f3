//! A real MyCobot that is led by hand, with the twin following, on a thread of its own.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use proveout_backends::Fault;
use proveout_backends::protocols::mycobot::{self, Teacher};
use proveout_core::controllers::Controller;
use proveout_core::controllers::mycobot::Arm;
use proveout_core::model::{Joints, MAX_AXES};
use proveout_core::{InputError, Result};

use super::Workshop;
use crate::background::{locked, wake};
use crate::language::t;

const PERIOD: Duration = Duration::from_millis(80);

/// What the arm's servos do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Servos {
    /// The arm has not answered yet.
    #[default]
    Unknown,
    Holding,
    Released,
}

#[derive(Default)]
struct Shared {
    servos: Servos,
    joints: Option<Joints>,
}

/// Dropping it powers the servos again, and lets go of the port.
pub struct Leading {
    station: usize,
    shared: Arc<Mutex<Shared>>,
    wishes: Option<Sender<Servos>>,
    thread: Option<JoinHandle<std::result::Result<(), Fault>>>,
}

impl Leading {
    pub fn servos(&self) -> Servos {
        locked(&self.shared).servos
    }

    /// A released arm sags, so the user must have been told to hold it.
    pub fn set_servos(&self, servos: Servos) {
        // It fails only when the thread has ended, which is reported.
        let _ = self.wishes.as_ref().map(|wishes| wishes.send(servos));
    }

    /// Has the servos hold, and ends.
    pub fn finish(&mut self) {
        self.wishes = None;
    }
}

impl Drop for Leading {
    fn drop(&mut self) {
        self.finish();
        self.thread.take().map(JoinHandle::join);
    }
}

impl Workshop {
    /// Connects to the selected job's arm. Its servos go on holding until they are released.
    pub fn start_leading(&mut self, port: &str, baud: Option<u32>) -> Result<()> {
        self.require_free_machine()?;
        let controller = self.station().shown.as_ref().map(|shown| shown.outcome().controller());
        let Some(Controller::MyCobot(arm)) = controller else {
            return Err(InputError::new(t("only a MyCobot can be led by hand")));
        };
        let ((wishes, heard), shared) = (channel(), Arc::<Mutex<Shared>>::default());
        let (arm, port, own) = (arm.clone(), port.to_owned(), shared.clone());
        let thread = std::thread::spawn(move || {
            let ended = lead(&arm, &port, baud, &own, &heard);
            drop(own);
            wake();
            ended
        });
        let (wishes, thread) = (Some(wishes), Some(thread));
        self.leading = Some(Leading { station: self.selected, shared, wishes, thread });
        Ok(())
    }

    pub(super) fn follow_led_arm(&mut self) {
        let Some(leading) = &mut self.leading else { return };
        self.playing = false;
        let joints = locked(&leading.shared).joints;
        if let Some((station, joints)) = self.stations.get_mut(leading.station).zip(joints) {
            let mut axes = [0.0; MAX_AXES];
            axes[..joints.len()].copy_from_slice(&joints);
            station.posed = Some(axes);
        }
        // The thread gives up its share just before it wakes the window.
        let has_ended = Arc::strong_count(&leading.shared) == 1;
        if let Some(thread) = leading.thread.take_if(|_| has_ended) {
            self.leading = None;
            if let Ok(Err(fault)) = thread.join() {
                self.tell(Err(super::survey::input_error(fault)));
            }
        }
    }
}

fn lead(
    arm: &Arm,
    port: &str,
    baud: Option<u32>,
    shared: &Mutex<Shared>,
    wishes: &Receiver<Servos>,
) -> std::result::Result<(), Fault> {
    let mut link = mycobot::open(arm, port, baud)?;
    let mut teacher = Teacher::connect(arm, &mut *link)?;
    if let Some(height) = teacher.other_base_height {
        return Err(Fault::new(format!("this arm's base is {height} mm high, unlike the job's"))
            .with_hint("give the job that base height, so that the twin is true"));
    }
    locked(shared).servos = Servos::Holding;
    wake();
    let followed = follow(&mut teacher, shared, wishes);
    match locked(shared).servos {
        Servos::Released => teacher.hold(),
        _ => Ok(()),
    }
    .map_err(|fault| fault.with_hint("the arm is still limp, so lay it down gently"))?;
    followed
}

fn follow(
    teacher: &mut Teacher<'_>,
    shared: &Mutex<Shared>,
    wishes: &Receiver<Servos>,
) -> std::result::Result<(), Fault> {
    loop {
        let joints = Some(teacher.glance()?);
        if std::mem::replace(&mut locked(shared).joints, joints) != joints {
            wake();
        }
        match wishes.recv_timeout(PERIOD) {
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
            // If the order breaks off, the arm may be limp all the same.
            Ok(Servos::Released) => {
                locked(shared).servos = Servos::Released;
                teacher.release()?;
            }
            Ok(_) => {
                teacher.hold()?;
                locked(shared).servos = Servos::Holding;
            }
        }
        wake();
    }
}
