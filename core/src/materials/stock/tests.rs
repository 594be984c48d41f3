use std::f64::consts::PI;

use proptest::prelude::*;

use std::sync::Arc;

use super::dexels::Bundles;
use super::slide::{Core, Slide, overlap, top_of};
use super::sweep::{ConvexBody, Sweep};
use super::tile::OpenTile;
use super::*;
use crate::Result;
use crate::geometry::{Mesh, Pose, Rotation, Solid, Vec3, pose_from_degrees};
use crate::model::Cutter;

fn cutter(corner_radius: f64) -> Cutter {
    Cutter { diameter: 10.0, corner_radius, flute_length: 30.0, ..Cutter::default() }
}

fn block() -> Mesh {
    Solid::cuboid(Vec3::new(0.0, 0.0, -20.0), Vec3::new(60.0, 40.0, 0.0)).to_mesh()
}

fn bundles(mesh: Mesh) -> Result<Bundles> {
    Stock::new(mesh, None, StockLimits::default())?.bundles(0.5)
}

fn cut_each_tile(bundles: &mut Bundles, cut: impl Fn(&mut OpenTile)) {
    for dexels in bundles {
        for (site, tile) in dexels.sites().into_iter().zip(&mut dexels.tiles) {
            let mut open = OpenTile::new(site);
            open.open(site, tile);
            cut(&mut open);
            *tile = Arc::new(open.closed());
        }
    }
}

/// The judge is the whole cutter in slides that are ten times finer than usual.
#[test]
fn the_core_and_its_two_ends_cut_what_the_whole_cutter_does() {
    let place = |x, y, z, lean: [f64; 2]| {
        (Vec3::new(x, y, z), Vec3::new(lean[0], lean[1], 1.0).normalize())
    };
    let moves = [
        [place(15.0, 20.0, -14.0, [-0.4, 0.0]), place(45.0, 21.0, -12.0, [0.3, 0.2])],
        [place(20.0, 12.0, -17.0, [0.5, 0.3]), place(30.0, 26.0, -18.0, [-0.6, 0.1])],
    ];
    for (ends, corner_radius) in moves.into_iter().zip([5.0, 0.0]) {
        let cutter = Cutter { flute_length: 16.0, ..cutter(corner_radius) };
        let in_slides = |tile: &mut OpenTile, heights: [f64; 2], coarser: f64| {
            for slide in Slide::along(&cutter, ends, coarser) {
                for band in slide.bands(&cutter, heights, overlap(0.0)) {
                    tile.cut(&Sweep::new(&band.shape, &band.start, band.end, 0.0), |_, _| {});
                }
            }
        };
        let raw = Stock::new(block(), None, StockLimits::default()).unwrap().bundles(1.0).unwrap();
        let (mut ours, mut judged, core) = (raw.clone(), raw, Core::of(&cutter, ends).unwrap());
        cut_each_tile(&mut judged, |tile| in_slides(tile, [0.0, cutter.flute_length], 0.1));
        cut_each_tile(&mut ours, |tile| {
            core.cut(tile, ends, 1.0, &mut |_, _| {});
            let rest = core.end.into_iter().chain([[top_of(&cutter), cutter.flute_length]]);
            rest.for_each(|heights| in_slides(tile, heights, 1.0));
        });
        let [ours, judged] = [ours, judged].map(|bundles| 48_000.0 - surface::volume(&bundles));
        assert!(judged > 2000.0 && (ours / judged - 1.0).abs() < 0.01, "{ours} against {judged}");
    }
}

#[test]
fn a_tilted_hole_removes_its_volume_and_leaves_a_closed_mesh() {
    let mut bundles = bundles(block()).unwrap();
    let axis = Vec3::new(0.6, 0.0, 0.8);
    let middle = Vec3::new(30.0, 20.0, -10.0);
    let start = Pose::from_parts(middle + axis * 30.0, Rotation::from_rotation_arc(Vec3::Z, axis));
    let cutter = cutter(2.0);
    cut_each_tile(&mut bundles, |tile| {
        tile.cut(&Sweep::new(&cutter, &start, middle - axis * 30.0, 0.0), |_, _| {});
    });
    let mesh = Mesh::from_triangles(surface::mesh(&bundles).all_corners());
    let exact = PI * 25.0 * 20.0 / 0.8;
    assert!(((48_000.0 - mesh.volume()) / exact - 1.0).abs() < 0.01, "{}", mesh.volume());
    let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let (mut forward, mut backward): (Vec<_>, Vec<_>) =
        edges.map(|(a, b)| ((a, b), (b, a))).unzip();
    forward.sort_unstable();
    backward.sort_unstable();
    assert!(forward == backward);
}

#[test]
fn inside_out_and_overlapping_shells_are_solid_but_an_open_mesh_is_refused() {
    let volume = |mesh| surface::mesh(&bundles(mesh).unwrap()).volume();
    let inverted = Mesh::from_triangles(block().all_corners().map(|[a, b, c]| [a, c, b]));
    assert!((volume(inverted) - 48_000.0).abs() < 10.0);
    let shifted = block().mapped(|vertex| vertex + Vec3::X * 30.0);
    let both = Mesh::from_triangles(block().all_corners().chain(shifted.all_corners()));
    assert!((volume(both) - 72_000.0).abs() < 10.0);
    let open = Mesh::from_triangles(block().all_corners().skip(1));
    assert!(bundles(open).is_err_and(|error| error.message().contains("not closed")));
}

#[test]
fn a_ray_is_cut_only_within_its_own_range() {
    let cutter = cutter(0.0);
    let sweep = Sweep::new(&cutter, &Pose::IDENTITY, Vec3::X * 10.0, 0.0);
    let cut = |low, high| {
        sweep.crossings(Vec3::X * 5.0, 2, low, high).map(|ends| ends.map(|end| end.at.round()))
    };
    assert_eq!([cut(-20.0, -1.0), cut(31.0, 50.0)], [None, None]);
    assert_eq!([cut(-20.0, 50.0), cut(-20.0, 12.0)], [Some([0.0, 30.0]), Some([0.0, 12.0])]);
}

proptest! {
    #![proptest_config(crate::testing::seeded(300))]

    /// The judge stands the cutter at 400 places along the slide.
    #[test]
    fn a_ray_is_cut_where_dense_sampling_says(
        turn in prop::array::uniform3(-180.0..180.0),
        end in prop::array::uniform3(-12.0..12.0),
        through in prop::array::uniform2(-10.0..10.0),
        shape in 0..6_usize,
    ) {
        let drill = Cutter { point_length: 3.0, ..cutter(0.0) };
        let cutter = [cutter(0.0), cutter(2.0), cutter(5.0), drill, Cutter { taper: 10.0, ..cutter(0.0) }, Cutter { taper: 15.0, ..cutter(5.0) }][shape];
        let (start, end) = (pose_from_degrees([0.0; 3], turn), Vec3::from_array(end));
        let foot = Vec3::new(through[0], through[1], 0.0);
        let found = Sweep::new(&cutter, &start, end, 0.0).crossings(foot, 2, -50.0, 50.0);
        for height in (-40..40).map(f64::from) {
            let at = |step: i32| foot + Vec3::Z * height - end * f64::from(step) / 400.0;
            let distances = (0..=400).map(|step| cutter.plane(start.inverse_transform_point(at(step))).0);
            let least = distances.fold(f64::MAX, f64::min);
            let is_cut = found.is_some_and(|[entry, exit]| (entry.at..=exit.at).contains(&height));
            prop_assert!(if is_cut { least < 0.03 } else { least > -0.002 }, "{height}: {least}");
        }
    }
}

#[test]
fn a_tapered_cutter_widens_with_height_and_joins_its_ball_smoothly() {
    let flat = Cutter { taper: 10.0, ..cutter(0.0) };
    assert!(
        flat.plane(Vec3::new(5.0 + 20.0 * 10.0_f64.to_radians().tan(), 0.0, 20.0)).0.abs() < 1e-9
    );
    let (ball, lean) = (Cutter { taper: 30.0, ..cutter(5.0) }, 30.0_f64.to_radians());
    let tangent = Vec3::new(5.0 * lean.cos(), 0.0, 5.0 - 5.0 * lean.sin());
    for point in [
        Vec3::ZERO,
        tangent,
        tangent + Vec3::new(lean.sin(), 0.0, lean.cos()) * 9.0,
        Vec3::new(ball.radius_at(20.0), 0.0, 20.0),
    ] {
        assert!(ball.plane(point).0.abs() < 1e-9, "{point}");
    }
}
