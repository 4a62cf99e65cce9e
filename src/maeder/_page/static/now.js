// What time it is on the timetable's clock.

import { clock, duration } from "./phrases.js";

const DAY = 86400;
const FAR_SECONDS = 2 * 3600;

/** The real time within a day of the timetable, and otherwise the latest time heard, which may be null. */
export function now(hub, heard) {
  const real = hub.calendar && Date.now() / 1000 - hub.calendar.origin;
  return hub.calendar && real > hub.span[0] - DAY && real < hub.span[1] + DAY ? Math.floor(real) : heard;
}

const onTheClock = (text) => text.split(":").reduce((sum, field, k) => sum + field * 60 ** (2 - k), 0);

/** Words for the first of these times that lies hours from now, as a slip of one digit does. Each is seconds or typed. */
export function farFromNow(times, now) {
  for (const time of now === null ? [] : times) {
    const isTyped = typeof time === "string" && /^\d\d?:\d\d(:\d\d)?$/.test(time);
    const gap = isTyped ? ((onTheClock(time) - onTheClock(clock(now)) + 1.5 * DAY) % DAY) - DAY / 2 : (time ?? now) - now;
    if (Math.abs(gap) >= FAR_SECONDS) return `${clock(now + gap)} is ${duration(gap)} ${gap > 0 ? "after" : "before"} now`;
  }
  return null;
}
