//! Probabilities and their logits, in integers.

/// Logits are in 256ths and stay within this.
const MAX_LOGIT: i32 = 3071;

/// The probability, in 65536ths, of each logit from 0 up.
static SQUASH: [u16; MAX_LOGIT as usize + 1] = {
    let mut table = [0; MAX_LOGIT as usize + 1];
    let (mut logit, mut odds_against) = (0, 1u64 << 32);
    while logit < table.len() {
        table[logit] = ((1 << 48) / ((1 << 32) + odds_against)) as u16;
        // 2^24 / e^(1/256)
        odds_against = (odds_against * 16_711_808) >> 24;
        logit += 1;
    }
    table
};

/// The logit of each probability in 4096ths.
static STRETCH: [i16; 4096] = {
    let mut table = [0; 4096];
    let (mut chance, mut logit) = (2048, 0);
    while chance < 4096 {
        while (SQUASH[logit] as usize) < chance * 16 {
            logit += 1;
        }
        table[chance] = logit as i16;
        table[4095 - chance] = -(logit as i16);
        chance += 1;
    }
    table
};

/// The logit of `chance / 4096`.
#[inline]
pub fn stretch(chance: usize) -> i16 {
    STRETCH[chance & 4095]
}

/// The probability of `logit`, from 1 to 65535.
#[inline]
pub fn squash(logit: i32) -> i32 {
    let chance = i32::from(SQUASH[logit.unsigned_abs().min(MAX_LOGIT as u32) as usize]);
    if logit < 0 { 65536 - chance } else { chance }
}
