//! The lasting names of findings.

use serde::Serialize;

/// What a finding is about. Reports give it in snake case, such as `joint_limit`.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    // Every machine.
    /// A body comes nearer than its margin to an obstacle or to another body.
    Collision,
    /// A sliding axis goes past its limit.
    Travel,
    /// A sliding axis would move faster than it can.
    AxisSpeed,
    /// A joint turns past its limit.
    JointLimit,
    /// A joint would turn faster than it can.
    JointSpeed,
    /// The arm cannot reach a point.
    Reach,
    /// The arm comes too near to a singularity while it follows a path.
    Singularity,
    /// The arm would have to change its configuration along a path.
    BranchFlip,
    /// The motion strays from the path that was wanted.
    Deviation,
    /// Something that the input does not state was assumed.
    Assumed,
    /// The saved program is not what the scene now plans.
    StaleProgram,
    /// The saved setup sheet is not what the scene now gives.
    StaleSetup,
    /// A program is proven alone, although a scene lies beside it.
    SceneNotUsed,
    /// A fixture is too small, or too far out of the way, to guard anything.
    IdleFixture,
    /// Further findings of one kind are counted, not listed.
    MoreFindings,

    // G-code.
    /// The controller would reject a line.
    Unsupported,
    /// A line may move the machine, and is not understood.
    UnknownInstruction,
    /// A line cannot be read.
    Unreadable,
    /// Lines follow the end of the program.
    AfterEnd,
    /// The program has no end, so it may have been cut short.
    NoEnd,
    /// The file looks cut short.
    Truncated,
    /// An arc's ends and centre do not agree.
    BadArc,
    /// An axis moves before it is homed.
    NotHomed,
    /// A line halts the firmware.
    Halt,

    // FANUC.
    /// The controller would not load or run a line.
    BadInstruction,
    /// An instruction may move the arm, and is not modelled.
    UnsupportedInstruction,
    /// The way through the program depends on something that is not known.
    UnresolvedLogic,
    /// The program does not end.
    EndlessLoop,
    /// A program that is called is not there.
    MissingProgram,
    /// A user frame or tool frame has no value.
    UnknownFrame,
    /// A position was taught in another frame than the active one.
    FrameMismatch,
    /// A position has no value.
    UntaughtPosition,
    /// A joint cannot be in the turn that a position asks for.
    TurnNumber,
    /// The positions were taught on another model of arm.
    OtherRobot,
    /// A move uses a tool frame that the job has no tool for.
    OtherTool,
    /// The programs may not fit in the controller.
    Memory,
    /// The way to or from a cut had to be changed.
    Approach,
    /// The stock must stand on spacers.
    Spacers,
    /// The program has no move, or plays none of them.
    NothingPlayed,
    /// A move would make the controller's safety system stop the robot.
    SafetyZone,
    /// The shape of the arm is not known, so that of another model stands in.
    AssumedBodies,

    // Stock.
    /// Blending cuts a corner of the part.
    CornerCut,
    /// A part of the machine that does not cut touches the stock.
    StockCollision,
    /// A rapid move passes through the stock.
    RapidInStock,
    /// The cutter is in the stock while the spindle stands still.
    SpindleOff,
    /// The cutter goes into the design.
    Gouge,
    /// Stock is left on the design.
    LeftOver,
    /// The cutter never touches the stock.
    StockMissed,
    /// A part of the design lies outside the stock.
    StockTooSmall,
    /// The stock is sampled more coarsely than its tolerance asks.
    CoarseStock,
    /// The cutter goes deeper into the bed than is allowed.
    IntoBed,
    /// A part is cut free, with no tab to hold it.
    CutFree,
    /// A cut or a plunge loads the cutter heavily.
    HeavyCut,

    // Printing.
    /// No printer was named, so one was assumed.
    GenericPrinter,
    /// Plastic is laid beside the bed.
    OffBed,
    /// Plastic is laid with nothing under it.
    InAir,
    /// Beads have no room under the nozzle, or a width that it cannot lay.
    BeadWidth,
    /// The print was sliced for another filament or nozzle.
    WrongFilament,
    /// A part of the print gets no plastic.
    MissingPlastic,
    /// Plastic is laid where the design has none.
    ExtraPlastic,
    /// The firmware does not have a command, and passes over it.
    SkippedCommand,
    /// A heater is set past its limit.
    Temperature,
    /// Filament is fed through a nozzle that is too cold.
    ColdExtrusion,
    /// More plastic is asked for than the nozzle can melt.
    Flow,
    /// A line names a nozzle that the printer does not have.
    NoSuchNozzle,
    /// Firmware families differ on whether the feed is relative here.
    ExtruderMode,
    /// The program ends with a heater on.
    HeaterLeftOn,

    // Drawing with a pen.
    /// A part of a line that was wanted is not drawn.
    Undrawn,
    /// Targets are sent faster than the arm takes them.
    Rate,
    /// A joint would change its speed faster than it can.
    Acceleration,
    /// The program ends with the pen's feed on.
    FeedLeftOn,
    /// The pen lays too much plastic in one place.
    Blob,
    /// A rehearsal switches the pen's feed on.
    FeedInRehearsal,
    /// The job is a rehearsal, and draws nothing.
    Rehearsal,
    /// The job reaches beyond where the arm was calibrated.
    BeyondCalibration,

    // Maps and terrain.
    /// Something about the map that is worth knowing.
    Map,
    /// The credit that the map's licence asks for.
    Credit,
    /// Something that was assumed or changed in the terrain model.
    Model,
    /// The terrain model has holes.
    OpenModel,
    /// How the ground was taken to lie on the model.
    Layout,
    /// The model's shape does not agree with the rectangle of ground.
    Misfit,
    /// Gaps in the elevation were filled.
    Voids,
    /// A road leaves the model.
    OffModel,
    /// A piece of a road is too short to draw.
    ShortStroke,
    /// The roads were simplified so that a finger can follow them.
    Generalised,
    /// A bend is too tight for a finger to follow.
    Hairpin,
    /// Two lines are too close for a finger to tell apart.
    CloseLines,
    /// A line is too short for a finger to recognise.
    ShortLine,

    // Fabric.
    /// Something that was assumed or left out in reading the pattern.
    Pattern,
    /// How far an outline that was traced from a photo may be off.
    TraceError,
    /// A traced outline is not smooth.
    RaggedOutline,
    /// A notch cannot be cut as it is drawn.
    Notch,
    /// A piece does not fit on the cloth.
    DoesNotFit,
    /// The pieces need more than one lay.
    Lays,
    /// A pinned piece overlaps another, leaves its cloth or sheet, or lies off its grain.
    Pin,
    /// The blade cuts beside the cloth.
    OffCloth,
    /// A cut runs into a piece.
    CutIntoPiece,
    /// The tool cuts where the pattern or the tool path has no line.
    StrayCut,
    /// A line of the design is not cut, or nothing is.
    Uncut,
    /// A piece is cut free before its inner cuts are made.
    CutOrder,
    /// The blade moves sideways in the cloth.
    BladeDragged,
    /// The blade turns on the spot in the cloth.
    BladeTwisted,
    /// The head moves before the blade is fully up or down.
    BladeUnsettled,
    /// The blade turns too fast in the cloth.
    TurnSpeed,
    /// A rapid move is made with the blade down.
    RapidInCloth,
    /// The blade cuts before the vacuum holds the cloth.
    NoHoldDown,

    // Laser sheets.
    /// The model's unit was assumed.
    Units,
    /// The model's surface has gaps.
    MeshGap,
    /// Some of the model's faces point inwards.
    FlippedFaces,
    /// The direction of the layers was chosen.
    Direction,
    /// A piece of the model is too small to cut, or a line of a map has no room.
    LeftOut,
    /// No piece of the model can be cut.
    NoParts,
    /// A part does not fit on the sheet.
    PartTooLarge,
    /// A part has no room for its label.
    NoLabel,
    /// The model's own joints were kept.
    JointsKept,
    /// A wall is several layers, which are to be glued.
    Laminated,
    /// A wall needs a sheet of another thickness.
    OtherThickness,
    /// Walls were given the thickness of the sheets.
    WallsRebuilt,
    /// A part is cut in pieces, since it is larger than the sheet.
    PartSplit,
    /// Where dowels line up the layers, or do not.
    Dowels,
    /// What is done with each line of a drawing, and what is left out of it.
    Drawing,
    /// The parts do not fill the model.
    NotCovered,
    /// The beam burns in one place.
    BeamAtRest,
    /// The beam falls on a fixture.
    BeamBlocked,
    /// The beam burns beside the sheet.
    OffSheet,
    /// The beam burns where the design has no line.
    StrayBurn,
    /// A piece is cut after it has come loose.
    CutAfterLoose,
    /// A part is not cut free.
    PartNotCut,
    /// A part does not come out in its shape.
    PartMisshapen,
    /// A part is too narrow to survive.
    PartTooThin,
    /// Two parts would take up the same space.
    PartsOverlap,
    /// A joint is tighter than the material allows.
    PartPinched,
    /// Nothing holds a part in its place.
    PartNotHeld,
    /// The parts make more than one object.
    SeparateObjects,
    /// The parts cannot be put together in any order.
    NoAssemblyOrder,
}

impl FindingKind {
    #[doc(hidden)]
    pub fn all() -> impl Iterator<Item = Self> {
        <Self as strum::VariantArray>::VARIANTS.iter().copied()
    }
}
