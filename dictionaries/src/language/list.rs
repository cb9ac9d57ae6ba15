//! What is known of each built-in dictionary without opening it. Archives rely on the hashes, which never change.

use super::common_words::CODES;

pub(super) struct Entry {
    pub name: &'static str,
    /// The start of the file's SHA-256.
    pub hash: u64,
    pub file: Option<&'static &'static [u8]>,
}

macro_rules! entry {
    ($name:literal, $hash:literal, $home:ident) => {
        Entry {
            name: $name,
            hash: $hash,
            #[cfg(feature = "languages")]
            file: Some(&$home::FILE),
            #[cfg(not(feature = "languages"))]
            file: None,
        }
    };
}

/// In the order of [`CODES`].
pub(super) static LIST: [Entry; CODES.len()] = [
    Entry { name: "English", hash: 0x1765_96b7_3b87_fe7e, file: None },
    entry!("Czech", 0xe4dc_51c8_8525_bf16, filterchain_language_cs),
    entry!("German", 0x285a_bed3_5add_23a7, filterchain_language_de),
    entry!("Spanish", 0xfff8_abb5_3a2c_7f8b, filterchain_language_es),
    entry!("Finnish", 0xa8b4_b05d_3b79_85d4, filterchain_language_fi),
    entry!("French", 0xcf86_96e3_53ae_3040, filterchain_language_fr),
    entry!("Hungarian", 0x9283_32b0_f05b_9168, filterchain_language_hu),
    entry!("Italian", 0x540b_0968_4fe9_707b, filterchain_language_it),
    entry!("Latin", 0xb877_c11a_1fd5_c161, filterchain_language_la),
    entry!("Dutch", 0xd5d6_6e37_3536_2f9a, filterchain_language_nl),
    entry!("Polish", 0x2141_25f4_c97a_be42, filterchain_language_pl),
    entry!("Portuguese", 0x1242_54a3_33e5_7e6b, filterchain_language_pt),
    entry!("Russian", 0x72af_dae6_d271_e21e, filterchain_language_ru),
    entry!("Swedish", 0x4b22_643c_60e0_19d4, filterchain_language_sv),
];
