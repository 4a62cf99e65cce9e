// What time it is on the timetable's clock.

const DAY = 86400;

/** The real time within a day of the timetable, and otherwise the latest time heard, which may be null. */
export function now(hub, heard) {
  const real = hub.calendar && Date.now() / 1000 - hub.calendar.origin;
  return hub.calendar && real > hub.span[0] - DAY && real < hub.span[1] + DAY ? Math.floor(real) : heard;
}
