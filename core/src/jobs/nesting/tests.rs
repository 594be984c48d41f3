use std::f64::consts::{FRAC_PI_2, PI};

use super::*;
use crate::geometry::Vec2;
use crate::geometry::polygon::{Corner, Polygon, Rect, Region, ring};

fn part(corners: &[[f64; 2]], turns: &[f64], copies: usize) -> Part {
    let outline = corners.iter().map(|&corner| Vec2::from(corner) + 700.0).collect();
    Part { outline, holes: Vec::new(), turns: turns.to_vec(), copies }
}

fn rectangle(length: f64, width: f64, turns: &[f64], copies: usize) -> Part {
    part(&[[0.0, 0.0], [length, 0.0], [length, width], [0.0, width]], turns, copies)
}

fn washer(outer: f64, inner: f64) -> Part {
    let circle = |radius| ring::circle(Vec2::new(-40.0, 9.0), radius, 90);
    Part { outline: circle(outer), holes: vec![circle(inner)], turns: vec![0.0, PI], copies: 1 }
}

fn steps(steps: u64) -> Settings {
    Settings { effort: Effort::Steps(steps), ..Settings::default() }
}

/// Nests, and checks gaps and margins without the collision engine.
fn checked(parts: &[Part], stock: Stock, settings: &Settings) -> Layout {
    let layout = nest(parts, stock, settings).unwrap();
    assert_eq!(layout.placements.len(), parts.iter().map(|part| part.copies).sum::<usize>());
    let max = match stock {
        Stock::Strip { width } => Vec2::new(layout.length, width),
        Stock::Sheets { length, width } => Vec2::new(length, width),
    };
    let usable = Rect { min: Vec2::ZERO, max }.grown(1e-3 - settings.margin);
    let mut earlier: Vec<(usize, Region)> = Vec::new();
    for placement in &layout.placements {
        let Part { outline, holes, .. } = parts[placement.part].clone();
        let placed = Polygon::new(outline, holes).mapped(|point| placement.apply(point));
        assert!(placed.outline.iter().all(|&point| usable.contains(point)), "{placement:?}");
        let region = Region::from(placed);
        let grown = region.offset(0.99 * settings.gap, Corner::Round);
        for (_, other) in earlier.iter().filter(|(sheet, _)| *sheet == placement.sheet) {
            assert!(grown.intersection(other).area() < 1e-3, "{placement:?}");
        }
        earlier.push((placement.sheet, region));
    }
    layout
}

#[test]
fn triangles_interlock_and_a_seed_repeats() {
    let parts = [part(&[[0.0, 0.0], [100.0, 0.0], [0.0, 95.0]], &[0.0, PI], 8)];
    let stock = Stock::Strip { width: 215.0 };
    let layout = checked(&parts, stock, &steps(100_000));
    assert!(layout.length < 240.0, "{}", layout.length);
    assert_eq!(layout, nest(&parts, stock, &steps(100_000)).unwrap());
}

#[test]
fn spikes_keep_their_gap() {
    let parts = [part(&[[0.0, 0.0], [120.0, 4.0], [0.0, 8.0]], &[0.0, FRAC_PI_2, PI], 14)];
    checked(&parts, Stock::Strip { width: 140.0 }, &Settings { gap: 4.0, ..steps(40_000) });
}

#[test]
fn sheets_are_filled_before_another_is_begun() {
    let parts = [rectangle(90.0, 40.0, &[0.0, FRAC_PI_2], 17)];
    let layout = checked(&parts, Stock::Sheets { length: 200.0, width: 185.0 }, &steps(100_000));
    assert_eq!(layout.sheets, 3);
    assert!(layout.length < 60.0, "{}", layout.length);
}

#[test]
fn rings_lie_in_rings_only_when_asked() {
    let parts = [washer(30.0, 20.0), washer(50.0, 34.0), washer(16.0, 3.0)];
    let stock = Stock::Strip { width: 112.0 };
    let filled = checked(&parts, stock, &Settings { fill_holes: true, ..steps(0) });
    assert!(filled.length < 111.0);
    assert!(checked(&parts, stock, &steps(0)).length > 140.0);
}

#[test]
fn a_part_as_wide_as_the_stock_fits_and_a_wider_one_does_not() {
    let stock = Stock::Strip { width: 110.0 };
    checked(&[rectangle(300.0, 100.0, &[], 3)], stock, &steps(5_000));
    let parts = [rectangle(10.0, 10.0, &[], 1), rectangle(300.0, 100.1, &[0.0, FRAC_PI_2], 1)];
    assert_eq!(nest(&parts, stock, &steps(0)), Err(NestError::TooLarge { part: 1 }));
    let line = part(&[[0.0, 0.0], [5.0, 0.0], [9.0, 0.0]], &[], 1);
    assert_eq!(nest(&[line], stock, &steps(0)), Err(NestError::Degenerate { part: 0 }));
    assert_eq!(nest(&[], stock, &steps(0)), Ok(Layout::default()));
}
