"""A song's tempo and first beat, for a show that is timed in beats and bars."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where

LONGEST_SONG_S = 1200

_RATE_HZ = 22_050
_HOP = 128
_WINDOW = 512
_LEAST_BEATS = 8
# A beat within this many seconds of the steady grid is on it.
_ON_GRID_S = 0.05


@dataclass(frozen=True)
class BeatGrid:
    """Beats at `first_beat + n * 60 / tempo` seconds.

    Attributes:
        on_grid: the share of the song's beats that lie within 50 ms of those times.
    """

    tempo: float
    first_beat: float
    on_grid: float


def find_beats(path: Path, near_tempo: float | None = None) -> BeatGrid:
    """Track beats with librosa (Ellis 2007). `near_tempo` settles half or double time."""
    where = Where(str(path))
    if not path.is_file():
        raise SwarmcError("there is no such file. Check the path.", where)
    try:
        import librosa
        import soundfile
        from librosa.beat import beat_track
        from librosa.onset import onset_strength
    except ImportError:
        raise SwarmcError(
            'finding beats needs librosa. In the folder of swarmc, run: pip install ".[music]"'
        ) from None
    try:
        with soundfile.SoundFile(path) as file, warnings.catch_warnings(action="ignore"):
            song, _ = librosa.load(file, sr=_RATE_HZ, duration=LONGEST_SONG_S)
    except (soundfile.SoundFileError, librosa.ParameterError):
        message = "this is damaged, or is not MP3, WAV, FLAC or Ogg audio. Convert it to one."
        raise SwarmcError(message, where) from None
    with warnings.catch_warnings(action="ignore"):
        bands = librosa.feature.melspectrogram(
            y=song, sr=_RATE_HZ, hop_length=_HOP, n_fft=_WINDOW, n_mels=64, power=1
        )
        # In decibels, the default, a faint hi-hat counts as much as the drum that marks the beat.
        onsets = onset_strength(S=bands, center=False)
        # The tempogram takes memory with the square of the frame rate, so it gets every fourth.
        coarse = np.convolve(onsets, np.hanning(17), "same")[::4]
        beats = np.empty(0)
        if coarse.any():
            tempo = (
                near_tempo
                or librosa.feature.tempo(onset_envelope=coarse, sr=_RATE_HZ, hop_length=4 * _HOP)[0]
            )
            _, beats = beat_track(
                onset_envelope=onsets, sr=_RATE_HZ, hop_length=_HOP, bpm=tempo, units="time"
            )
    if len(beats) < _LEAST_BEATS:
        raise SwarmcError("no beat was found. Time the show in seconds, or tap its tempo.", where)
    loud = np.flatnonzero(np.abs(song) > 0.03 * np.abs(song).max())[0] / _RATE_HZ
    return fit_grid(beats, float(loud))


def fit_grid(beats: Floats, sound_begins: float) -> BeatGrid:
    """The steady grid nearest to beats in seconds, from its first beat within the sound.

    A tracker's own tempo is a whole number of frames, which drifts by seconds over a song.
    """
    gaps = np.diff(beats)
    numbers = np.append(0, np.cumsum(np.round(gaps / np.median(gaps))))
    near = np.ones(len(beats), bool)
    for _ in range(5):
        period, phase = np.polyfit(numbers[near], beats[near], 1)
        errors = np.abs(beats - phase - period * numbers)
        near = errors <= max(_ON_GRID_S / 2, np.quantile(errors, 0.7))
    first = phase + period * np.ceil((sound_begins - _ON_GRID_S - phase) / period)
    return BeatGrid(
        float(60 / period), max(float(first), 0.0), float((errors <= _ON_GRID_S).mean())
    )
