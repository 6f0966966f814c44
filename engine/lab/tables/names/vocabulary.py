"""The words in labs' headers: in lower case, without separators, and with Greek spelt out."""

import re

from engine.lab.tables.names.meanings import MEANINGS
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.scenario import F_IS_NOT_BETA, THRESHOLDS

Keys = tuple[str, ...]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _by_word(table: dict[str, Keys]) -> dict[str, Keys]:
    return {word: keys for words, keys in table.items() for word in words.split()}


#: The two meanings of a column with QOSST's name for the excess noise: half of ξ, or ξ itself.
XI_OF_QOSST, XI_AT_INPUT = "xi.qosst", "xi.input"
#: A lab's own columns have these names too, so the cells must fit the parameter as well.
EVERYDAY_NAMES = ("calibration", "decisions", "rings", "slices", "code_rate")
#: The names of each meaning, apart from its key and its parameter's label.
_SPELLINGS = {
    "length_km": "l length distance dist fibrelength fiberlength channellength linkdistance "
    "transmissiondistance span spanlength",
    "length_km.db": "lossdb channelloss totalloss linkloss totalchannelloss channelattenuation",
    "length_km.transmittance": "transmittance transmissivity transmission channeltransmittance "
    "channeltransmissivity etach etachannel tch tchannel channeltransmission",
    "xi": "excessnoisexi xiin xiinput xia xialice inputexcessnoise excessnoiseinput "
    "channelexcessnoise xich",
    "xi.output": "xiout xioutput outputexcessnoise excessnoiseoutput",
    "xi.detected": "xidetected detectedexcessnoise",
    "eta_d": "etadet etadetector detectionefficiency quantumefficiency qe detefficiency deteff "
    "detectoreff receiverefficiency",
    "nu_el": "vel velec nuelec velectronic nuelectronic elecnoise elnoise electricalnoise "
    "electronicsnoise detectornoise",
    "nu_el.clearance": "clearance shotnoiseclearance detectorclearance",
    "attenuation_db_km": "lossdbkm lossdbperkm fibrelossdbkm fiberlossdbkm alphadbkm "
    "fibreattenuation fiberattenuation attenuationcoefficient",
    "extra_loss_db": "extraloss additionalloss connectorloss",
    "detector": "detectortrust detectormodel",
    "states": "nstates numstates numberofstates modulationsize constellation modulation",
    "alpha": "coherentamplitude",
    "alpha.photons": "alpha2 nbar nmean meann meanphotons meanphotonnumber photonnumber photons",
    "alpha.variance": "va vmod modulationvariance",
    "beta": "reconciliation receff",
    "symbol_rate": "baudrate baud symrate symbolfrequency repetitionrate repetitionfrequency "
    "reprate repfreq frep fsym rsym prf pulserate pulserepetitionrate pulserepetitionfrequency "
    "modulationrate",
    "frame_error_rate": "fer wer bler worderrorrate blockerrorrate framefailurerate "
    "frameerrorratio",
    "pilot_fraction": "pilots pilotshare pilotoverhead pilotsymbolfraction",
    "fourth_moment": "kappa 4thmoment",
    "cutoff": "nc",
    "block_length": "blocksize blocklen nblock symbolsperblock",
    "epsilon": "epsilontotal epsilontot epstotal epstot",
    "test_fraction": "testshare testingfraction testprobability",
    "renyi_s": "rényis renyiparameter",
    "vacuum_samples": "shotnoisesamples nvacuum",
    "vacuum_margin": "shotnoisemargin",
    "calibration": "calibrationmode shotnoisecalibration",
    "adc_sigma": "sigmaadc σadc adcσ convertersshotnoise convertershotnoise",
    "decisions": "decision decisiontype",
    "rings": "nrings numberofrings",
    "slices": "nslices numberofslices",
    "code_rate": "codingrate ldpcrate ldpccoderate fecrate rcode",
}
#: Names that state a meaning beyond ambiguity, with its key.
NAMES = {
    re.sub("[ _-]", "", spelling): key
    for key in MEANINGS
    if not key.startswith(XI_AT_INPUT)
    for spelling in (
        key.replace(".", ""),
        *([PARAMETERS[key].label.lower()] if key in PARAMETERS else []),
        *_SPELLINGS.get(key, "").split(),
    )
}
#: A name that is one letter from these is no misspelling of them: BER is not FER.
NEVER_MISSPELT = _words(
    "fer wer bler prf frep fsym rsym pilots nblock tchannel nmean meann σadc adcσ rcode"
)

ETA = ("eta_d", "length_km.transmittance")
TRANSMITTANCE = ("length_km.transmittance", "length_km.detected")
XI_AT_BOB = ("xi.output", "xi.detected", "xi.quadrature")
NOISE = ("xi", "nu_el")
_LOSS = ("length_km.db", "extra_loss_db")
#: Whole names that different labs use for different things.
AMBIGUOUS = _by_word(
    {
        "eta": ETA,
        "t tau tr trans channelgain": ("length_km.transmittance",),
        "mu": ("alpha.photons",),
        "m": ("states",),
        "vm": ("alpha.variance",),
        "de pde": ("eta_d",),
        "enc snc qcnr qcr": ("nu_el.clearance",),
        "n": ("states", "alpha.photons", "block_length"),
        "a": ("alpha",),
        "b ss": ("beta",),  # β saved in a Western code page becomes ß, which folds to ss.
        "v": ("nu_el", "alpha.variance"),
        "d": ("length_km",),
        "dr": ("delta_r",),
        "da": ("delta_a",),
        "dc": ("delta_c",),
        "delta": THRESHOLDS,
        "variance": ("alpha.variance",),
        "noise en": NOISE,
        "loss": _LOSS,
        "attenuation": (*_LOSS, "attenuation_db_km"),
        "xib xibob excessnoisebob": XI_AT_BOB,
        "rate r rs f clock frequency freq laserrate pulsefreq pulsefrequency": ("symbol_rate",),
        "k m4": ("fourth_moment",),
        "margin": ("vacuum_margin",),
        "gamma": ("test_fraction",),
        "ntotal ntot nsym": ("block_length",),
    }
)
#: Words, and pairs of them, that hint at a parameter wherever they stand in a header.
HINTS = _by_word(
    {
        "eta": ETA,
        "efficiency eff wirkungsgrad effizienz efficacité eficiencia efficienza rendement 效率": (
            "eta_d",
            "beta",
        ),
        "noise snu msnu rauschen bruit ruido rumore 噪声": NOISE,
        "xi ksi excess": ("xi",),
        "epsilon eps": ("xi", "epsilon"),
        "security secrecy": ("epsilon",),
        "nu el elec electronic dark clearance": ("nu_el",),
        "loss losses attenuation att attn atten attenuator voa dämpfung verlust pertes pérdidas "
        "损耗 衰减": _LOSS,
        "coupling": ("eta_d", "extra_loss_db"),
        "dbkm": ("attenuation_db_km",),
        "length lengths distance distances km länge longueur 距离 长度": ("length_km",),
        "transmittance transmission transmissivity 透过率 透射率": TRANSMITTANCE,
        "alpha alfa amplitude": ("alpha",),
        "photon photons": ("alpha.photons",),
        "beta reconciliation": ("beta",),
        "threshold postselection": THRESHOLDS,
        "trust trusted untrusted": ("detector",),
        "bd kbd mbd gbd baud mbaud gbaud repetition rep clock symbolrate 重复频率": (
            "symbol_rate",
        ),
        "fer frameerror frameerrors failedframes frameloss pfail failurerate failureprobability "
        "decodingfailure 误帧率": ("frame_error_rate",),
        "pilot pilots overhead trainingfraction": ("pilot_fraction",),
        "kappa fourthmoment 4thmoment": ("fourth_moment",),
        "block blocklength blocksize blocklänge symbols rounds pulses signals": ("block_length",),
        "testfraction testratio pefraction": ("test_fraction",),
        "vacuummargin vacuumdrift vacuumripple": ("vacuum_margin",),
        "coderate": ("code_rate",),
        "renyi": ("renyi_s",),
    }
) | {
    name: (NAMES[name],)
    for name in ("etad", "nuel", "vel", "va", "qe", "deltar", "deltaa", "deltac", "states")
}
#: Words that may refer the excess noise to Bob's end.
AT_BOB_WORDS = _words("bob b out output receiver rx detected t")
#: Matches a header's words that call the transmittance T, with a hat or a subscript.
DECORATED_T = re.compile(
    r"(sqrt )?t(\u0302| (hat|est|estimated|meas|measured|tot|total|eff|link))?"
)
#: What is left of a name when a code page has replaced its Greek letter by "?".
SUBSCRIPTS = {
    "d": "eta_d",
    "el": "nu_el",
    "r": "delta_r",
    "a": "delta_a",
    "c": "delta_c",
    "msnu": "xi",
}

_KURTOSIS = (
    "may be a kurtosis, which for Gaussian noise is 0, 2 or 3, by convention. The rate needs κ = "
    "E|y − mean|⁴ / (E|y − mean|²)² of the complex outcome, which is 2 for it"
)
_F_FOR_BETA = f"seems to hold f, not β. {F_IS_NOT_BETA.removesuffix('.')}"
_PERIOD = "seems to hold the time between symbols, and only a symbol rate can be read"
_SUCCESS = "may be the share of frames that are decoded, and only the share that fail can be read"
_PART = "may be one factor of the detector's efficiency, and only the total can be read"
#: Quantities that bear on a parameter but cannot be converted to it, which is the `field`.
RELATED_QUANTITIES = {
    word: Notice.of("related-quantity", reason, parameter)
    for words, parameter, reason in (
        ("kurtosis kurt", "fourth_moment", _KURTOSIS),
        ("inefficiency ecfactor", "beta", _F_FOR_BETA),
        ("symbolperiod symbolduration pulseperiod repetitionperiod", "symbol_rate", _PERIOD),
        ("tsym symboltime pulsespacing pulseinterval", "symbol_rate", _PERIOD),
        (
            "framesuccess decodingsuccess successrate successprobability",
            "frame_error_rate",
            _SUCCESS,
        ),
        ("pec", "frame_error_rate", _SUCCESS),
        ("chidet chihet chihom", "nu_el", "may be the detector's added noise, not its ν_el"),
        ("visibility responsivity modematching", "eta_d", _PART),
    )
    for word in words.split()
}
INEFFICIENCY = RELATED_QUANTITIES["inefficiency"]

#: A column with one of these words is about a value, such as its error, and not that value.
QUALIFIER_WORDS = _words(
    "± pm err error errors std stdev stddev sd sem sigma unc uncertainty tol tolerance ci min max "
    "minimum maximum low high lower upper start stop step steps target limit nominal previous "
    "change drift key shot count counts samples points number no index id unit units record trace "
    "frame code filter"
)
#: The qualifiers that mark a column as the ± of a value.
UNCERTAINTY_WORDS = _words(
    "± pm err error std stdev stddev sd sem sigma unc uncertainty tol tolerance ci"
)
#: A header with one of these words is not a symbol rate, a block length or a pilot fraction, and
#: its unit alone does not make it a symbol rate or a loss.
UNRELATED_WORDS = _words(
    "sample sampling adc dac fs bandwidth bw linewidth offset shift phase carrier if beat lo laser "
    "filter detuning spacing tone center centre cutoff key skr secret count error bit data snr "
    "sinr osnr cnr gain cmrr extinction er power evm isolation papr margin level amplitude no "
    "index id"
)
#: A column in one of these units holds none of our parameters.
FOREIGN_UNIT = re.compile(
    r"([kmunp]|mu)?(s|w|v|a|v2|volts?)|nm|thz|°[cf]|degc|[ck]|min|h|dbm|hpa|utc|[kmg]?(bits?|bps)\w*"
)
#: Receivers and modulations that we have no proof for.
OTHER_PROTOCOL = re.compile(
    r"(?i)homodyne|gg02|gmcs|gaussian.modulat\w+|bpsk|(2|16|32).?psk|(pc?s.?)?(16|32|64|256).?qam"
)
