use std::sync::Arc;

use clap::Args;
use filterchain::stage::{Family, OptionKind, OptionSpec, Stage, StageSpec};
use filterchain::{Registry, Result};
use serde_json::{Value, json};

use crate::args::Global;
use crate::status::Status;
use crate::table::{print_table, print_wrapped};
use crate::ui::{self, Ui};

/// List every stage and preset, with options
#[derive(Args)]
pub struct Stages {}

impl Stages {
    pub fn run(&self, global: &Global, ui: &Ui) -> Result<Status> {
        let engine = global.engine()?;
        let registry = engine.registry();
        let plugins = load_plugins(registry, ui);
        if ui.json {
            let built_in = registry.stages().iter().map(|stage| stage_json(stage.spec(), false));
            let presets = registry.presets().iter();
            ui::print(json!({
                "stages": Value::from_iter(built_in.chain(plugins.iter().map(|stage| stage_json(stage.spec(), true)))),
                "presets": Value::from_iter(presets.map(|it| json!({ "name": it.name(), "chain": it.chain(), "summary": it.summary() }))),
            }))?;
            return Ok(Status::Done);
        }
        ui::print("Presets")?;
        let presets = registry.presets().iter();
        let rows = presets.map(|it| {
            vec![format!("  {}", it.name()), it.chain().unwrap_or("(by block)").into(), it.summary().into()]
        });
        print_table("<<<", &rows.collect::<Vec<_>>())?;
        let (filters, others): (Vec<_>, Vec<_>) =
            registry.stages().iter().cloned().partition(|stage| stage.spec().family == Family::Filter);
        for (title, stages) in [("Filters", filters), ("Codecs", others), ("Plugins", plugins)] {
            if !stages.is_empty() {
                ui::print(format_args!("\n{title}"))?;
                stages.iter().try_for_each(|stage| show(stage.spec()))?;
            }
        }
        ui::print("\nAny stage can stand anywhere in a chain:\n  textfilter:spaces=keep,zstd:level=19")?;
        Ok(Status::Done)
    }
}

/// A plugin that does not load is reported, and the rest are still listed.
fn load_plugins(registry: &Registry, ui: &Ui) -> Vec<Arc<dyn Stage>> {
    let names = registry.source().map(|source| source.names()).unwrap_or_default();
    let load = |name: &String| {
        if !registry.is_free(name) {
            ui.notice(format_args!(
                "filterchain: the plugin `{name}` is ignored: a stage or preset has that name"
            ));
            return None;
        }
        registry.stage(name).inspect_err(|error| ui.error(error)).ok()
    };
    names.iter().filter_map(load).collect()
}

fn show(spec: &StageSpec) -> Result<()> {
    print_wrapped(&format!("  {:<11} ", spec.name), spec.summary)?;
    spec.options.iter().try_for_each(|option| {
        let (values, default) = match option.kind {
            OptionKind::Int { min, max, default } => {
                (format!("{min}..{max}"), default.map(|it| it.to_string()))
            }
            OptionKind::Choice(words) => (words.join("|"), words.first().map(|it| it.to_string())),
            _ => ("TEXT".to_owned(), None),
        };
        let default = default.map_or_else(String::new, |default| format!(" [default: {default}]"));
        print_wrapped(&format!("{:16}{}=", "", option.name), &values)?;
        print_wrapped(&" ".repeat(20), &format!("{}{default}", option.help))
    })
}

fn stage_json(spec: &StageSpec, plugin: bool) -> Value {
    json!({
        "name": spec.name,
        "version": spec.version,
        "summary": spec.summary,
        "plugin": plugin,
        "may_decline": spec.may_decline,
        "uses_dictionary": spec.uses_dictionary,
        "options": Value::from_iter(spec.options.iter().map(option_json)),
    })
}

fn option_json(option: &OptionSpec) -> Value {
    let mut value = match option.kind {
        OptionKind::Int { min, max, default } => {
            json!({ "type": "integer", "min": min, "max": max, "default": default })
        }
        OptionKind::Choice(words) => json!({ "type": "choice", "values": words, "default": words.first() }),
        _ => json!({ "type": "text", "default": null }),
    };
    (value["name"], value["help"]) = (option.name.into(), option.help.into());
    value
}
