//! One invented page, written out as several OCR engines would write it.

use std::fmt::Write;

use filterchain_core::testing::{Rng, prose};

/// Left, top, right, bottom.
type Rect = [usize; 4];

struct Word {
    text: String,
    rect: Rect,
    confidence: usize,
}

struct Line {
    rect: Rect,
    words: Vec<Word>,
}

/// Each word has 8 random bits: 2 in its gap, 1 in its width, 1 in its top and 4 in its confidence.
pub struct Page(Vec<Line>);

fn letter_width(letter: char) -> usize {
    12 + letter as usize * 7 % 23
}

fn corners([left, top, right, bottom]: Rect) -> String {
    format!("{left},{top} {right},{top} {right},{bottom} {left},{bottom}")
}

fn edges([left, top, right, bottom]: Rect) -> String {
    format!("{left} {top} {right} {bottom}")
}

impl Word {
    fn glyphs(&self) -> impl Iterator<Item = (char, Rect)> {
        self.text.chars().scan(self.rect[0], |right, letter| {
            *right += letter_width(letter);
            Some((letter, [*right - letter_width(letter), self.rect[1], *right, self.rect[3]]))
        })
    }
}

impl Line {
    fn text(&self) -> String {
        self.words.iter().map(|word| &*word.text).collect::<Vec<_>>().join(" ")
    }
}

impl Page {
    pub fn new(text_len: usize) -> Self {
        let (text, mut rng) = (String::from_utf8(prose(5, text_len)).unwrap(), Rng(9));
        let line = |(index, line): (usize, &str)| {
            let (top, mut right) = (300 + 71 * index, 200);
            let word = |text: &str| {
                let left = right + 20 + rng.below(4);
                right = left + text.chars().map(letter_width).sum::<usize>() + rng.below(2);
                let rect = [left, top + rng.below(2), right, top + 50];
                Word { text: text.to_owned(), rect, confidence: 84 + rng.below(16) }
            };
            let words: Vec<Word> = line.split_whitespace().map(word).collect();
            Line { rect: [words[0].rect[0], top, right, top + 50], words }
        };
        Self(text.lines().enumerate().map(line).collect())
    }

    pub fn word_count(&self) -> usize {
        self.0.iter().map(|line| line.words.len()).sum()
    }

    pub fn styles(&self) -> [(&'static str, String); 7] {
        let in_pixels = self.alto(|pixels| pixels.to_string());
        [
            ("ALTO in decimals", self.alto(|pixels| format!("{}.{:02}", pixels / 100, pixels % 100))),
            ("ALTO with CRLF", in_pixels.replace('\n', "\r\n")),
            ("ALTO on one line", in_pixels.replace(['\n', '\t'], "")),
            (
                "ALTO with other names",
                in_pixels.replace("POS", "pos").replace("WIDTH", "q").replace("CONTENT", "z"),
            ),
            ("hOCR", self.hocr()),
            ("PAGE", self.page_xml()),
            ("glyphs", self.glyphs()),
        ]
    }

    fn alto(&self, unit: impl Fn(usize) -> String) -> String {
        let place = |[left, top, right, bottom]: Rect| {
            let [left, top, width, height] = [left, top, right - left, bottom - top].map(&unit);
            format!(r#"HPOS="{left}" VPOS="{top}" WIDTH="{width}" HEIGHT="{height}""#)
        };
        let (mut xml, mut count) = ("<?xml version=\"1.0\"?>\n<alto>\n".to_owned(), 0);
        for (index, line) in self.0.iter().enumerate() {
            writeln!(xml, "\t<TextLine ID=\"P1_TL{index:05}\" {}>", place(line.rect)).unwrap();
            for (position, word) in line.words.iter().enumerate() {
                count += 1;
                let (Word { text, confidence, .. }, rect) = (word, place(word.rect));
                let digits = "0".repeat(text.len());
                writeln!(
                    xml,
                    "\t\t<String ID=\"P1_ST{count:05}\" {rect} CONTENT=\"{text}\" WC=\"0.{confidence}\" CC=\"{digits}\"/>"
                )
                .unwrap();
                if let Some(next) = line.words.get(position + 1) {
                    let gap = place([word.rect[2], line.rect[1], next.rect[0], line.rect[3]]);
                    writeln!(xml, "\t\t<SP {gap}/>").unwrap();
                }
            }
            xml += "\t</TextLine>\n";
        }
        xml + "</alto>\n"
    }

    fn hocr(&self) -> String {
        let (mut html, mut count) = ("<!DOCTYPE html>\n<html><meta charset=utf-8><body><p>".to_owned(), 0);
        for (index, line) in self.0.iter().enumerate() {
            let rect = edges(line.rect);
            write!(
                html,
                "<span class='ocr_line' id='line_1_{index}' title=\"bbox {rect}; baseline -0.001 -9\">"
            )
            .unwrap();
            for Word { text, rect, confidence } in &line.words {
                count += 1;
                let title = format!("bbox {}; x_wconf {confidence}", edges(*rect));
                write!(html, "\n <span class='ocrx_word' id='word_1_{count}' title='{title}'>{text}</span>")
                    .unwrap();
            }
            html += "\n</span>\n";
        }
        html + "</p></body></html>"
    }

    /// Gives the text three times: by word, by line and for the region.
    fn page_xml(&self) -> String {
        let equivalent = |text: &str| format!("<TextEquiv><Unicode>{text}</Unicode></TextEquiv>");
        let mut xml = "<PcGts><TextRegion id=\"r1\">\n".to_owned();
        for (index, line) in self.0.iter().enumerate() {
            let baseline: Vec<_> =
                (0..3 + index % 9).map(|step| format!("{},{}", 220 + 90 * step, line.rect[3])).collect();
            writeln!(xml, "<TextLine id=\"r1l{index}\" custom=\"readingOrder {{index:{index};}}\">").unwrap();
            writeln!(
                xml,
                "<Coords points=\"{}\"/><Baseline points=\"{}\"/>",
                corners(line.rect),
                baseline.join(" ")
            )
            .unwrap();
            for Word { text, rect, confidence } in &line.words {
                let (points, text) = (corners(*rect), equivalent(text));
                writeln!(xml, " <Word conf=\"0.{confidence}\"><Coords points=\"{points}\"/>{text}</Word>")
                    .unwrap();
            }
            writeln!(xml, "{}</TextLine>", equivalent(&line.text())).unwrap();
        }
        xml + &equivalent(&self.0.iter().map(Line::text).collect::<Vec<_>>().join("&#13;\n"))
            + "</TextRegion></PcGts>"
    }

    fn glyphs(&self) -> String {
        let mut xml = "<document>".to_owned();
        for line in &self.0 {
            xml += "\n<line>";
            for word in &line.words {
                for (letter, [left, top, right, bottom]) in word.glyphs() {
                    let place = format!(r#"l="{left}" t="{top}" r="{right}" b="{bottom}""#);
                    write!(
                        xml,
                        "<charParams {place} charConfidence=\"{}\">{letter}</charParams>",
                        word.confidence
                    )
                    .unwrap();
                }
                xml += "<charParams> </charParams>";
            }
            xml += "</line>";
        }
        xml + "</document>"
    }
}

/// Running text with long s, entities, and tags inside words.
pub fn transcription(text_len: usize) -> String {
    let text = String::from_utf8(prose(5, text_len)).unwrap();
    let text =
        text.replace("se", "\u{17f}e").replace("and", "&amp;").replace("ember", "em<lb break=\"no\"/>ber");
    let paragraph = |(index, text)| format!("  <pb n=\"{index}\"/><p>{text}.</p>\n");
    format!("<TEI>\n{}</TEI>\n", text.split(".\n").enumerate().map(paragraph).collect::<String>())
}
