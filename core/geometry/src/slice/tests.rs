use super::blocks::{Block, fused, separate};
use super::*;

const CUBE: Block = [[0.0; 3], [10.0; 3]];

fn section(mesh: &Mesh, level: f64) -> Section {
    Slicer::new(mesh).slice(&Pose::IDENTITY, &[level]).remove(0)
}

fn turned(mut mesh: Mesh, which: impl Fn(usize) -> bool) -> Mesh {
    let faces = mesh.triangles.iter_mut().enumerate();
    faces.filter(|(index, _)| which(*index)).for_each(|(_, face)| face.swap(0, 1));
    mesh
}

#[test]
fn a_skew_section_of_a_cube_is_a_hexagon() {
    let frame = frame_along(Vec3::ONE);
    let sections = Slicer::new(&fused(&[CUBE])).slice(&frame, &[-1.0, 75.0_f64.sqrt()]);
    assert!(sections[0].region.is_empty());
    assert!((sections[1].region.area() - 75.0 * 3.0_f64.sqrt()).abs() < 1e-6);
}

#[test]
fn a_face_in_the_plane_adds_no_lines_even_with_rounding() {
    let frame = frame_along(Vec3::new(1.0, 2.0, 3.0));
    let step = fused(&[CUBE, [[0.0; 3], [30.0, 10.0, 5.0]]]).placed(&frame);
    let step = step.mapped(|vertex| vertex.as_vec3().as_dvec3());
    let region = Slicer::new(&step).slice(&frame, &[5.0]).remove(0).region;
    assert_eq!(region.rings().count(), 1);
    assert!((region.perimeter() - 40.0).abs() < 1e-3);
}

#[test]
fn overlapping_and_touching_bodies_are_united_however_they_are_wound() {
    let mesh = separate(&[CUBE, [[5.0, 5.0, 1.0], [15.0, 15.0, 9.0]]]);
    let windings: [fn(usize) -> bool; 4] = [|_| false, |_| true, |f| f < 12, |f| f % 2 == 0];
    for which in windings {
        assert_eq!(section(&turned(mesh.clone(), which), 4.0).region.area(), 175.0);
    }
    let touching = section(&separate(&[CUBE, [[10.0, 0.0, 0.0], [20.0, 10.0, 10.0]]]), 4.0);
    assert_eq!((touching.region.perimeter(), touching.gap), (60.0, None));
}

#[test]
fn cavities_and_islands_are_kept_however_they_are_wound() {
    let cubes = separate(&[CUBE, [[2.0; 3], [8.0; 3]], [[4.0; 3], [6.0; 3]]]);
    assert_eq!(section(&cubes, 5.0).region.area(), 100.0);
    let hollow = turned(cubes, |face| (12..24).contains(&face));
    let windings: [fn(usize) -> bool; 3] = [|_| false, |_| true, |face| face % 2 == 0];
    for which in windings {
        let region = section(&turned(hollow.clone(), which), 5.0).region;
        assert_eq!((region.area(), region.polygons.len()), (68.0, 2));
    }
}

#[test]
fn a_missing_face_is_bridged_and_located() {
    let mut mesh = fused(&[CUBE]);
    mesh.triangles.drain(..2);
    let Section { region, gap } = section(&mesh, 5.0);
    assert_eq!(region.area(), 100.0);
    let gap = gap.unwrap();
    assert_eq!(gap.width(), 10.0);
    assert!(gap.ends.iter().all(|end| end.x == 0.0 && end.z == 5.0));
}

#[test]
fn faces_that_share_no_vertices_still_close() {
    let cube = fused(&[CUBE]);
    let apart = cube.all_corners().enumerate().map(|(n, face)| face.map(|at| at + n as f64 * 1e-4));
    let Section { region, gap } = section(&Mesh::from_triangles(apart), 4.0);
    assert!((region.area() - 100.0).abs() < 0.05);
    assert!(gap.unwrap().width() < 0.01);
}
