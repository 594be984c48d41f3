//! The `proveout` command.

mod commands;
mod console;
mod progress_bar;
mod status;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::commands::{
    calibrate, check, emulate, fabric, inspect, plan, post, print, roads, run, sheets, view,
};

/// Plans jobs for workshop machines, proves their programs against collision geometry, plays them
/// in a window, and only then runs them.
///
/// With no command it opens the built-in workshop.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 proven or done, 1 refused, 2 bad input or usage, 3 machine or link fault."
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Log each step to standard error; twice, every byte on the wire too
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    New(commands::new::New),
    Machine(commands::machine::Machine),
    Ports(commands::ports::Ports),
    /// Print the completions for a shell
    Completions {
        shell: clap_complete::Shell,
    },
    Check(Box<check::Check>),
    View(view::View),
    Run(run::Run),
    Watch(commands::watch::Watch),
    Emulate(emulate::Emulate),
    Inspect(Box<inspect::Inspect>),
    Plan(plan::Plan),
    Print(Box<print::Print>),
    Sheets(Box<sheets::Sheets>),
    Roads(Box<roads::Roads>),
    Calibrate(calibrate::Calibrate),
    Fabric(Box<fabric::Fabric>),
    Post(Box<post::Post>),
    Mill(Box<commands::mill::Mill>),
}

fn main() -> ExitCode {
    let matches = proveout::flags::in_any_case(Arguments::command()).get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    console::log(arguments.verbose);
    status::exit_code(match arguments.command {
        None => view::workshop(),
        Some(Command::New(command)) => command.run(),
        Some(Command::Machine(command)) => command.run(),
        Some(Command::Ports(command)) => command.run(),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "proveout", &mut script);
            console::say(&String::from_utf8_lossy(&script));
            Ok(status::Status::Done)
        }
        Some(Command::Check(command)) => command.run(),
        Some(Command::View(command)) => command.run(),
        Some(Command::Run(command)) => command.run(),
        Some(Command::Watch(command)) => command.run(),
        Some(Command::Emulate(command)) => command.run(),
        Some(Command::Inspect(command)) => command.run(),
        Some(Command::Plan(command)) => command.run(),
        Some(Command::Roads(command)) => command.run(),
        Some(Command::Print(command)) => command.run(),
        Some(Command::Sheets(command)) => command.run(),
        Some(Command::Calibrate(command)) => command.run(),
        Some(Command::Fabric(command)) => command.run(),
        Some(Command::Post(command)) => command.run(),
        Some(Command::Mill(command)) => command.run(),
    })
}
