#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ams::fuzzing::read("input.xml", bytes);
});
