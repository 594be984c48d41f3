//! Which of the M codes that the interpreter does not model can move the machine.

/// M codes that move the head, shift its frame, heat, switch a tool on, restart, or run G-code that is not in the file.
const MOVING_M_CODES: &[u32] = &[
    3, 4, 23, 24, 26, 32, 48, 98, 125, 128, 218, 240, 290, 303, 350, 351, 360, 361, 362, 363, 364,
    428, 605, 665, 666, 808, 810, 811, 812, 813, 814, 815, 816, 817, 818, 819, 852, 997, 999,
];

/// M codes for fans, lights, displays, reports, sensors and tuning.
const STILL_M_CODES: &[u32] = &[
    17, 20, 21, 27, 31, 42, 73, 74, 75, 76, 77, 78, 80, 85, 86, 87, 105, 108, 110, 111, 113, 114,
    115, 117, 118, 119, 141, 142, 150, 154, 155, 163, 164, 165, 191, 208, 209, 211, 300, 301, 302,
    304, 355, 403, 404, 405, 406, 407, 412, 413, 420, 486, 500, 501, 503, 555, 566, 569, 572, 591,
    593, 862, 900, 906, 907, 913, 914,
];

pub(super) fn m_code_moves(code: u32) -> bool {
    MOVING_M_CODES.contains(&code)
}

pub(super) fn m_code_is_still(code: u32) -> bool {
    STILL_M_CODES.contains(&code)
}
