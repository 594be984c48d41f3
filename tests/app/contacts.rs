//! Rapier's live contacts against the verifier.

use proveout_core::geometry::Pose;
use proveout_core::scene;
use proveout_core::verify::{Outcome, pairs_of};
use proveout_sim::contacts::{Colliders, Contact, Moment};

fn contacts_at(outcome: &Outcome, colliders: &Colliders, time: f64, beyond: f64) -> Vec<Contact> {
    let (waypoint, axes) = outcome.motion().at(time).unwrap();
    let waypoint = outcome.motion().waypoints().at(waypoint);
    let moment = Moment {
        cell: outcome.cell(),
        axes: &axes,
        tool: waypoint.tool,
        shift: &|_| Pose::IDENTITY,
    };
    colliders.contacts(&moment, beyond)
}

#[test]
fn rapier_agrees_with_the_verifier_on_the_refused_examples() {
    let mut compared = 0;
    for name in proveout::refused_examples() {
        let outcome =
            scene::load(&proveout::files(), &name, None).unwrap()[0].check().unwrap().outcome;
        assert!(outcome.proven().is_none(), "{name}");
        let (colliders, pairs) = (Colliders::of(outcome.cell()), pairs_of(outcome.cell()));
        let is_rigid = |names: &[String; 2]| {
            pairs.iter().any(|pair| pair.body.name == names[0] && pair.other.name() == names[1])
        };
        let collisions: Vec<_> = outcome
            .report()
            .findings
            .iter()
            .filter(|finding| finding.bodies.as_ref().is_some_and(is_rigid))
            .collect();
        for finding in &collisions {
            let found = contacts_at(&outcome, &colliders, finding.worst_time_s.unwrap(), 0.05);
            assert!(
                found.iter().any(|contact| Some(&contact.names) == finding.bodies.as_ref()),
                "{name}: {} but {found:?}",
                finding.message
            );
            compared += 1;
        }
        for step in 0..=40 {
            for contact in contacts_at(
                &outcome,
                &colliders,
                outcome.motion().duration() * f64::from(step) / 40.0,
                0.0,
            ) {
                let is_reported = collisions
                    .iter()
                    .any(|finding| finding.bodies.as_ref() == Some(&contact.names));
                assert!(
                    is_reported || contact.distance > contact.margin - 0.05,
                    "{name}: {contact:?}"
                );
            }
        }
    }
    assert!(compared >= 4);
}
