use std::io::{Cursor, Write};

use super::*;

fn block(kind: u16, compression: u16, size: usize, encoding: u16, data: &[u8]) -> Vec<u8> {
    let mut block = [kind.to_le_bytes(), compression.to_le_bytes()].concat();
    block.extend((size as u32).to_le_bytes());
    if compression != 0 {
        block.extend((data.len() as u32).to_le_bytes());
    }
    block.extend(encoding.to_le_bytes());
    block.extend(data);
    let mut crc = flate2::Crc::new();
    crc.update(&block);
    block.extend(crc.sum().to_le_bytes());
    block
}

fn binary(blocks: &[Vec<u8>]) -> Vec<u8> {
    [b"GCDE\x01\0\0\0\x01\0".as_slice(), &blocks.concat()].concat()
}

#[test]
fn binary_gcode_gives_its_settings_and_its_moves() {
    // Packing on, no spaces; then "G1", "X5", "Y" whole with "2", "E3", and a line's end.
    let moves = [255, 255, 251, 255, 255, 247, 0x1d, 0x5e, 0x2f, b'Y', 0x3b, 0x0c];
    // A literal ";", then a repeat of three bytes from one back.
    let repeats = [0b1001_1101, 0b1000_0000, 0b0000_0001, 0];
    let file = binary(&[
        block(2, 0, 12, 0, b"perimeters=3"),
        block(1, 0, moves.len(), 2, &moves),
        block(1, 2, 4, 0, &repeats),
    ]);
    let text = String::from_utf8(unpack(&file, None).unwrap().unwrap()).unwrap();
    assert!(
        text.contains("; perimeters = 3\n") && text.ends_with("end\nG1 X5 Y2 E3\n;;;;"),
        "{text}"
    );

    let mut spoiled = file.clone();
    spoiled[25] ^= 1;
    assert!(unpack(&spoiled, None).unwrap_err().message().contains("checksum"));
    assert!(unpack(&file[..file.len() - 5], None).unwrap_err().message().contains("ends"));
    let bomb = binary(&[block(1, 1, 1 << 30, 0, &[0; 8])]);
    assert!(unpack(&bomb, None).unwrap_err().message().contains("limit"));
}

#[test]
fn each_plate_of_an_archive_is_found_by_its_number() {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in ["Metadata/plate_3.gcode", "Metadata/plate_1.gcode", "Metadata/plate_1.gcode.md5"] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(name.as_bytes()).unwrap();
    }
    let file = zip.finish().unwrap().into_inner();
    assert_eq!(plates(&file), [1, 3]);
    assert_eq!(unpack(&file, Some(3)).unwrap().unwrap(), b"Metadata/plate_3.gcode");
    assert!(unpack(&file, None).is_err() && unpack(&file, Some(2)).is_err());
    assert_eq!(unpack(b"G28\n", None), Ok(None));
}
