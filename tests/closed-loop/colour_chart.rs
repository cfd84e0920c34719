//! The 24-patch chart on a grey wall, 480 by 320, in linear BT.709.

#[rustfmt::skip]
const CHART: [u32; 24] = [
    0x735244, 0xC29682, 0x627A9D, 0x576C43, 0x8580B1, 0x67BDAA, 0xD67E2C, 0x505BA6,
    0xC15A63, 0x5E3C6C, 0x9DBC40, 0xE0A32E, 0x383D96, 0x469449, 0xAF363C, 0xE7C71F,
    0xBB5695, 0x0885A1, 0xF3F3F2, 0xC8C8C8, 0xA0A0A0, 0x7A7A79, 0x555555, 0x343434,
];

pub(crate) fn chart(x: usize, y: usize) -> [f32; 3] {
    let inside = (60..420).contains(&x) && (40..280).contains(&y);
    let patch = || CHART[(y - 40) / 60 * 6 + (x - 60) / 60];
    match inside.then(|| (5..55).contains(&(x % 60)) && (5..55).contains(&((y - 40) % 60))) {
        Some(true) => [16, 8, 0]
            .map(|shift| (((patch() >> shift & 255) as f32 / 255.0 + 0.055) / 1.055).powf(2.4)),
        Some(false) => [0.01; 3],
        None => [0.25; 3],
    }
}
