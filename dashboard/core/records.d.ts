/** Made by `python -m monitor.web.for_dashboard`. Change the Python, not this. */

/**
 * @minItems 20
 * @maxItems 20
 */
export type Records = [
  Alarm,
  Stay,
  Entry,
  Finding,
  FrameHeader,
  FileView,
  Session,
  SurveyedStream,
  Candidate,
  LearningView,
  Hello,
  Status,
  Answer,
  Handover,
  FoundStays,
  AuditLine,
  Panel,
  BlindStretch,
  Revealed,
  Section
];

/**
 * `latched` is over, but nobody has acknowledged it yet. `bed` is None for the whole monitor.
 *
 * `monitor` is set only at a station, where it names the monitor that the alarm is of or about.
 */
export interface Alarm {
  id: string;
  bed: string | null;
  stay: string | null;
  kind: string;
  title: string;
  category: "physiological" | "technical";
  priority: "low" | "medium" | "high";
  state: "active" | "acknowledged" | "latched" | "ended";
  sounding: boolean;
  escalated: boolean;
  message: string;
  details: Details;
  started_at: string;
  cleared_at: string | null;
  acknowledged_at: string | null;
  acknowledged_by: string | null;
  monitor: string | null;
  earlier_answers: Acknowledgement[];
}
/**
 * Which of these an alarm has depends on its kind; docs/api.md says.
 */
export interface Details {
  onset_t?: number;
  alarm_t?: number;
  end_t?: number;
  channels?: string[];
  side?: string | null;
  frequency_hz?: number | null;
  stream_s?: number;
  simulated?: boolean;
  pilot?: boolean;
  model?: string;
  model_sha256?: string;
  sensitivity?: string;
  signal_lost?: boolean;
  peak_probability?: number;
  ended_by?: string;
  cut_short_by?: string;
  declared_hz?: number;
  arriving_hz?: number;
  beds?: string[];
  patterns?: string[];
}
export interface Acknowledgement {
  who: string;
  at: string;
}
/**
 * One patient's time in one bed. EEG, trends and alarms belong to a stay, not to the bed.
 *
 * `unconfirmed_from_t` is where the EEG begins that may be another child's. `pilot_times`
 * are when its bed was in a pilot. The last has no end if it still is, or was at the discharge.
 */
export interface Stay {
  id: string;
  bed: string;
  started_at: string;
  ended_at: string | null;
  patient: string;
  age_years: number | null;
  stream: {
    [k: string]: unknown;
  } | null;
  twins: string[];
  unconfirmed: boolean;
  unconfirmed_from_t: number | null;
  patient_id: string | null;
  gestational_weeks: number | null;
  simulated: boolean;
  pilot_times: [number, number | null][];
}
/**
 * A seizure of the record, EEG that was ruled an artifact, or a note.
 *
 * `mark` is the latest of its `opinions`, and `seizure_s` what it adds to the burden. Events with
 * one `group` look alike. One that is `suggested` has only a `likeness` to the confirmed seizures.
 * One that is `cut_short` was lost from sight before it ended. `answers` are to all its alarms.
 */
export interface Entry {
  id: string;
  kind: string;
  onset_t: number;
  end_t: number;
  alarm: Alarm | null;
  mark: Mark | null;
  likeness: number | null;
  opinions: Mark[];
  seizure_s: number;
  going_on: boolean;
  group: number | null;
  cut_short: boolean;
  answers: Acknowledgement[];
}
/**
 * A verdict on an alarm, a missed seizure, a drug, care, a marker, or "read up to here".
 *
 * A verdict on an alarm has `judged` the part of it that its reader had before them. A mark
 * that was made without knowing the detector's opinion names the `stretch` that it answers.
 */
export interface Mark {
  id: string;
  stay: string;
  kind: "seizure" | "artifact" | "unsure" | "drug" | "care" | "read" | "background" | "annotation";
  onset_t: number;
  end_t: number;
  note: string;
  alarm: string | null;
  who: string;
  at: string;
  judged: [number, number] | null;
  stretch: string | null;
}
/**
 * A spike, a pattern or a state of the background. `side` is None for both, or the midline.
 */
export interface Finding {
  kind: string;
  onset_t: number;
  end_t: number;
  side: string | null;
  channels: string[];
  frequency_hz: number | null;
}
/**
 * Only a preview has `head` and `left_out`.
 */
export interface FrameHeader {
  bed: string;
  t: number;
  samples: number;
  flaws: number[];
  probability: number | null;
  alarm: boolean;
  rate_hz: number;
  inputs: [string, string][];
  derivations: [string, string | null, [number, number][]][];
  unconfirmed?: boolean;
  others?: OtherSamples[];
  head?: string;
  left_out?: string | null;
}
/**
 * A second of a channel beside the EEG.
 */
export interface OtherSamples {
  label: string;
  kind: string;
  unit: string;
  rate_hz: number;
  values: (number | null)[];
}
/**
 * What the page is told. Times are the file's own clock, read as UTC.
 *
 * `opening` names it in the routes, and is new each time.
 */
export interface FileView {
  opening: string;
  name: string;
  dated: boolean;
  first_t: number;
  read_t: number;
  last_t: number;
  reading: boolean;
  head: string;
  age: string;
  alarm_level: number;
  marks_file: string;
  warnings: string[];
}
/**
 * `name` and `role` are null for someone who has to sign in. An `expired` one can only view.
 */
export interface Session {
  name: string | null;
  role: ("viewer" | "clinician" | "reviewer" | "admin") | null;
  login_required: boolean;
  expired: boolean;
}
export interface SurveyedStream {
  uid: string;
  name: string;
  type: string;
  source_id: string;
  hostname: string;
  rate_hz: number;
  channel_count: number;
  simulated: boolean;
  channels: SurveyedChannel[];
  montage: string[];
  head: string | null;
  left_out: string | null;
  problem: string | null;
}
export interface SurveyedChannel {
  label: string;
  unit: string;
  used: boolean;
  why_not: string | null;
  kept_as: string | null;
}
/**
 * A stream that matches a bed's settings.
 */
export interface Candidate {
  uid: string;
  hostname: string;
  source_id: string;
  rate_hz: number;
  channels: number;
  attached: boolean;
}
export interface LearningView {
  state: "idle" | "learning" | "offered" | "withheld";
  summary: string[];
  offer: string | null;
  on: boolean;
  on_summary: string[];
  notice: string | null;
}
export interface Hello {
  type: "hello";
  version: string;
  seq: number;
  alarms: Alarm[];
}
/**
 * Only a station sends `monitors` and `page`.
 */
export interface Status {
  type: "status";
  time: string;
  healthy: boolean;
  beds: BedView[];
  storage_notice: string | null;
  monitors?: MonitorView[];
  page?: Page;
}
/**
 * Only a station sets `monitor`, `unit` and `lost`. Of a lost bed, the rest is as last heard.
 */
export interface BedView {
  id: string;
  name: string;
  state: "waiting" | "monitoring" | "seizure" | "cannot_assess" | "no_signal" | "standby";
  reason: string | null;
  probability: number | null;
  seizure: SeizureView | null;
  burden_5min: number;
  burden_60min: number;
  time_t: number | null;
  stay: string;
  occupied: boolean;
  patient: string;
  age_years: number | null;
  notice: string | null;
  standby_s: number | null;
  stream: string;
  simulated: boolean;
  speed: number;
  sensitivity: string;
  channels: number;
  usable_channels: number;
  bad_electrodes: string[];
  lag_s: number;
  gaps: number;
  lost_s: number;
  blind_sides: string[];
  unconfirmed: boolean;
  now_t: number;
  clock_shift_s: number;
  taught: boolean;
  offer: boolean;
  head: string | null;
  left_out: string | null;
  patterns: Patterns | null;
  suppression_target: SuppressionRange | null;
  watch: boolean;
  watch_level: number;
  alarm_level: number;
  markers_problem: string | null;
  interval_target: IntervalRange | null;
  gestational_weeks: number | null;
  seizure_count: number | null;
  seizure_s_60min: number | null;
  pilot: boolean;
  monitor: string | null;
  unit: string | null;
  lost: boolean;
}
export interface SeizureView {
  channels: string[];
  side: string | null;
  frequency_hz: number | null;
  onset_t: number;
  end_t: number;
  onset: PlaceView;
}
export interface PlaceView {
  channels: string[];
  side: string | null;
  frequency_hz: number | null;
}
export interface Patterns {
  summary: string;
  found: Prevalent[];
  spikes_per_min: SpikeRates | null;
  continuity: string | null;
  suppression: number | null;
  burst_interval_s: number | null;
  gain_doubt: ("unknown" | "below noise" | "small ecg") | null;
  longest_pause_s: number | null;
  background: Lasting[];
  changes: State[];
  sides: Side[];
  aeeg: Aeeg | null;
}
export interface Prevalent {
  kind: string;
  side: string | null;
  frequency_hz: number | null;
  share: number;
  prevalence: string;
  present: boolean;
  span_s: number;
}
export interface SpikeRates {
  left: number;
  right: number;
  both: number;
}
export interface Lasting {
  kind: string;
  side: string | null;
  since_t: number;
  words: string;
}
/**
 * One of `STATES` that goes on. `side` is None for both.
 */
export interface State {
  kind: string;
  side: string | null;
  since_t: number;
}
export interface Side {
  side: string | null;
  voltage_uv: number | null;
  continuity: string | null;
  dominant_hz: number | null;
}
export interface Aeeg {
  kind: string | null;
  cycling: boolean | null;
}
export interface SuppressionRange {
  low: number;
  high: number;
}
export interface IntervalRange {
  low_s: number;
  high_s: number;
}
export interface MonitorView {
  name: string;
  unit: string;
  host: string;
  live: boolean;
  reason: string | null;
  beds: number;
  clock_behind_s: number;
}
/**
 * `names` are those of every bed with an alarm, on this page or not.
 */
export interface Page {
  ids: string[];
  alarming: number;
  first: number;
  size: number;
  matches: number;
  names: {
    [k: string]: string;
  };
}
export interface Answer {
  type: "answer";
  alarm: string;
  refusal: string | null;
}
/**
 * `missing` says which of a station's monitors did not answer, and why.
 */
export interface Handover {
  children: ChildNews[];
  missing: string[];
}
/**
 * All but `stay_count` and `stay_unreviewed` is since the `read`, or else the admission.
 *
 * `patterns` has the seconds of each pattern and state of the background, by its name.
 */
export interface ChildNews {
  bed: BedView;
  patient_id: string | null;
  read: Mark | null;
  new: Summary;
  alarms: Alarm[];
  patterns: {
    [k: string]: number;
  };
  drugs: Mark[];
  stay_count: number;
  stay_unreviewed: number;
  new_may_be_longer: boolean;
}
/**
 * The seizures that count are the `confirmed` and the `unreviewed`.
 */
export interface Summary {
  confirmed: number;
  unreviewed: number;
  unsure: number;
  longest_s: number;
  burden: Burden;
  worst_hour: Burden;
}
export interface Burden {
  from_t: number;
  to_t: number;
  seizure_s: number;
  watched_s: number;
}
export interface FoundStays {
  stays: Stay[];
  missing: string[];
}
export interface AuditLine {
  id: number;
  at: string;
  who: string;
  action: string;
  bed: string | null;
  detail: {
    [k: string]: unknown;
  };
}
/**
 * `weight` is its share of the height. The report leaves out an `optional` one that is empty.
 */
export interface Panel {
  id: string;
  title: string;
  unit: string;
  weight: number;
  scale: [number, number][];
  ticks: [number, string][];
  layers: Layer[];
  optional: boolean;
}
/**
 * It draws `field`, at `index` within each column, in the columns that fit `when`.
 *
 * | `shape` | Draws |
 * |---|---|
 * | shade | The whole height |
 * | bars | From the scale's zero; `reach` says how far each end goes towards the value |
 * | range | From the first of two values to the second |
 * | stack | On top of the values at `below` |
 * | line | A line |
 * | heat | A spectrum, in the colours of `HEAT` |
 * | states | The background's states, between the two heights of `reach` |
 * | level, target | A dashed line and a band, which come from the bed and not from the columns |
 *
 * `colour` is a name in the theme, or starts with #. A `name` stands in the legend.
 */
export interface Layer {
  shape: "shade" | "bars" | "range" | "stack" | "line" | "heat" | "states" | "level" | "target";
  field: string;
  colour: string;
  index: number | null;
  opacity: number;
  when: "known" | "alarm" | "calm" | "above" | "below" | "unassessed" | "unsearched";
  /**
   * @minItems 2
   * @maxItems 2
   */
  reach: [number, number];
  below: number[];
  name: string;
}
/**
 * It says nothing of whose it is, or of why it was drawn. The reader has `answered` so many.
 */
export interface BlindStretch {
  id: string;
  from_t: number;
  to_t: number;
  age_years: number | null;
  answered: number;
}
export interface Revealed {
  kind: "alarmed" | "near" | "quiet";
  bed: string;
  stay: string;
}
export interface Section {
  title: string;
  note: string;
  header: string[];
  rows: string[][];
}
