//! The flags of the job commands, for any program that uses [clap] 4.

use std::ffi::OsStr;
use std::marker::PhantomData;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, Error, FromArgMatches};
use proveout_core::InputError;
use proveout_core::settings::{Kind, Setting, Settings, Unit};
use serde_json::Value;

/// Flatten this into a command to give it a flag for each setting of `S`. A flag that the command
/// already has stays the command's own.
pub struct Flags<S> {
    /// The defaults, with what the flags have set.
    pub settings: S,
    given: Vec<&'static Setting>,
}

impl<S> Flags<S> {
    /// Whether a flag was given for this field of `S`, or for any setting within it.
    pub fn is_given(&self, field: &str) -> bool {
        self.given.iter().any(|setting| setting.path[0] == field)
    }
}

impl<S: Settings + Clone> Flags<S> {
    /// `base`, with what the flags have set in place of its own values.
    pub fn onto(&self, base: &S) -> Result<S, InputError> {
        let values = self.settings.values();
        let set =
            |base: S, setting: &&Setting| base.with(setting, setting.value_in(&values).clone());
        self.given.iter().try_fold(base.clone(), set)
    }

    /// Whether any flag was given.
    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }
}

/// Reads a length as people type it, such as `3,2`, `3mm` or `0.125in`, and gives it in mm.
pub fn length(words: &str) -> Result<f64, InputError> {
    Unit::Mm.number(words)
}

/// Reads `N` lengths with commas between them.
pub fn lengths<const N: usize>(words: &str) -> Result<[f64; N], InputError> {
    Unit::Mm.numbers(words)
}

/// Reads a finite number that has no unit.
pub fn number(words: &str) -> Result<f64, InputError> {
    Unit::None.number(words)
}

/// Reads `N` such numbers with commas between them.
pub fn numbers<const N: usize>(words: &str) -> Result<[f64; N], InputError> {
    Unit::None.numbers(words)
}

impl<S: Settings + Clone + 'static> Args for Flags<S> {
    fn augment_args(mut command: Command) -> Command {
        for setting in S::declared() {
            let Some(flag) = setting.flag.as_deref() else { continue };
            if command.get_arguments().any(|own| own.get_long() == Some(flag)) {
                continue;
            }
            let heading = setting.declared.heading.as_deref();
            command = command.arg(argument::<S>(setting, flag).help_heading(heading));
            if let Some((name, _, help)) = &setting.declared.shortcut {
                let switch = Arg::new(&name[..]).long(&name[..]).action(ArgAction::SetTrue);
                command = command.arg(switch.help(help).help_heading(heading).conflicts_with(flag));
            }
        }
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Settings> FromArgMatches for Flags<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let mut flags = Self { settings: S::default(), given: Vec::new() };
        for setting in S::declared() {
            let Some(value) = given(setting, matches) else { continue };
            flags.settings = (value.and_then(|value| flags.settings.with(setting, value)))
                .map_err(|error| Error::raw(ErrorKind::ValueValidation, error))?;
            flags.given.push(setting);
        }
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn argument<S: Settings + Clone + 'static>(setting: &'static Setting, flag: &'static str) -> Arg {
    let declared = &setting.declared;
    let brief = setting.help.split(". ").next().unwrap_or_default().trim_end_matches('.');
    let argument = Arg::new(flag).conflicts_with_all(declared.excludes.iter().map(String::as_str));
    let argument = match declared.positional {
        true => argument,
        false => argument.long(flag).alias(declared.alias.as_deref()),
    };
    if setting.kind == Kind::Switch {
        let not = if setting.default == true { "Switch this off: " } else { "" };
        let argument = argument.action(ArgAction::SetTrue).help(format!("{not}{brief}"));
        return argument.long_help(format!("{not}{}", setting.help));
    }
    let note = |name: &str, words: Option<String>| {
        words.map(|words| format!(" [{name}: {words}]")).unwrap_or_default()
    };
    let (default, range) =
        (note("default", setting.default_words()), note("range", setting.range()));
    let is_repeated = setting.kind.has_entries();
    let again = if is_repeated && !declared.positional { " [may be repeated]" } else { "" };
    argument
        .help(format!("{brief}{again}{default}"))
        .long_help(format!("{}{again}{default}{range}", setting.help))
        .value_name(setting.placeholder())
        .value_parser(Checked(setting, PhantomData::<fn() -> S>))
        .action(if is_repeated { ArgAction::Append } else { ArgAction::Set })
        .allow_hyphen_values(matches!(setting.kind, Kind::Number | Kind::Row(..)))
        .required(declared.required)
}

fn given(setting: &Setting, matches: &ArgMatches) -> Option<Result<Value, InputError>> {
    let is_on = |flag: &str| matches!(matches.try_get_one(flag), Ok(Some(&true)));
    let flag = setting.flag.as_deref()?;
    match &setting.declared.shortcut {
        Some((name, value, _)) if is_on(name) => Some(Ok(value.clone())),
        _ if is_on(flag) => Some(Ok((setting.default != true).into())),
        _ => Some(setting.parse(matches.try_get_many(flag).ok()??.map(String::as_str))),
    }
}

/// Lets the words through if `S` can take them, so that clap's error names the flag if not.
#[derive(Clone)]
struct Checked<S>(&'static Setting, PhantomData<fn() -> S>);

impl<S: Settings + Clone + 'static> TypedValueParser for Checked<S> {
    type Value = String;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        words: &OsStr,
    ) -> Result<String, Error> {
        let setting = self.0;
        let check = move |words: &str| {
            S::default().with(setting, setting.parse([words])?).map(|_| words.to_owned())
        };
        check.parse_ref(command, arg, words)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let choices = self.0.kind.plain_choices();
        let values = choices.iter().map(|choice| {
            PossibleValue::new(&choice.word[..]).help(choice.help.trim_end_matches('.').to_owned())
        });
        if choices.is_empty() { None } else { Some(Box::new(values)) }
    }
}

/// The command with the choices of its own flags, and of its subcommands', taken in any letter case.
pub fn in_any_case(command: Command) -> Command {
    let relax = |argument: Arg| {
        let has_choices =
            argument.get_action().takes_values() && !argument.get_possible_values().is_empty();
        argument.ignore_case(has_choices)
    };
    command.mut_args(relax).mut_subcommands(in_any_case)
}
