"""The words for each quantity in English, German, French, Spanish, Portuguese and Dutch.

They are in lower case, without accents or `FILLERS`, and German umlauts are spelled out.
"""

from __future__ import annotations

from typing import NamedTuple


class Quantity(NamedTuple):
    """Comma-separated names. One of `names` wins over one of `hints` in the same file."""

    dimension: str
    names: str
    hints: str = ""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


ELAPSED = (
    "elapsed time, elapsed, time elapsed, duration, test time, run time, time since start, "
    "time since start test, time since loading, time from start, dauer, versuchszeit, laufzeit, "
    "versuchsdauer, messzeit, belastungszeit, belastungsdauer, verstrichene zeit, zeitdauer, "
    "temps ecoule, duree, tiempo transcurrido, duracion, tempo decorrido, tempo transcorrido, "
    "duracao, verstreken tijd"
)
TIME_OF_DAY = "clock time, clock, time day, uhrzeit, heure, hora, horario"

QUANTITIES = {
    "time": Quantity(
        "time", f"time, zeit, temps, tiempo, tempo, tijd, {ELAPSED}, {TIME_OF_DAY}", "t"
    ),
    "date": Quantity(
        "time",
        "date, datum, date time, time date, timestamp, datum zeit, datum uhrzeit, zeitstempel, "
        "zeitpunkt, messdatum, survey date, date heure, horodatage, fecha, fecha hora, data hora, "
        "data e hora, datum tijd",
        "data",
    ),
    "settlement": Quantity(
        "length",
        "settlement, settlements, displacement, deformation, compression, height change, "
        "change height, setzung, setzungen, verformung, verschiebung, zusammendrueckung, "
        "hoehenaenderung, tassement, tassements, deplacement, variation hauteur, asentamiento, "
        "asentamientos, asiento, asientos, deformacion, desplazamiento, variacion altura, "
        "recalque, recalques, assentamento, deslocamento, deformacao, variacao altura, zetting, "
        "zakking, verplaatsing, vervorming",
        "s, d, delta, delta h, dh, disp, dial, dial gauge, dial gage, gauge, lvdt, reading, "
        "readings, dial readings, dial gauge readings, deflection, weg, messuhr, ablesung, "
        "messuhrablesung, wegaufnehmer, stauchung, lecture, comparateur, lecture comparateur, "
        "lectura, lectura dial, deformimetro, lectura deformimetro, comparador, "
        "lectura comparador, micrometro, lectura micrometro, leitura, extensometro, "
        "leitura extensometro, defletometro, leitura defletometro, deflectometro, "
        "leitura deflectometro, lectures, lecturas, leituras, ablesungen",
    ),
    "height": Quantity(
        "length",
        "height, hoehe, probenhoehe, hauteur, altura, hoogte, monsterhoogte, einbauhoehe",
        "h",
    ),
    "stress": Quantity(
        "stress",
        "stress, consolidation pressure, consolidation stress, spannung, vertikalspannung, "
        "normalspannung, axialspannung, auflast, auflastspannung, contrainte, esfuerzo, tension, "
        "tensao, spanning",
        "sigma, sigmav, sig, p, q, pressure, load, load step, load stage, druck, last, belastung, "
        "laststufe, pression, charge, presion, carga, pressao, belasting, "
        "pressure range, stress range, load range",
    ),
    "void_ratio": Quantity(
        "ratio",
        "void ratio, voids ratio, porenzahl, porenziffer, indice vides, indice vide, "
        "relacion vacios, indice vacios, indice poros, indice huecos, indice vazios, poriengetal",
        "e",
    ),
    "strain": Quantity(
        "ratio",
        "strain, dehnung, stauchung, bezogene setzung, bezogene zusammendrueckung, "
        "deformation relative, deformacion unitaria, deformacao especifica, extensao, rek",
        "epsilon, eps, settlement, compression, setzung, deformation, tassement, deformacion, "
        "deformacao",
    ),
    "pore_pressure": Quantity(
        "stress",
        "pore pressure, pore water pressure, base pressure, base pore pressure, pwp, base pwp, "
        "pore pressure base, base pore water pressure, porenwasserdruck, porendruck, "
        "porenwasserueberdruck, pwd, pression interstitielle, surpression interstitielle, "
        "presion poros, presion poro, presion intersticial, poropressao, pressao neutra, "
        "pressao intersticial, waterspanning, wateroverspanning, poriendruk, "
        "porienwaterdruk, porienwaterspanning",
        "u, ub, u b, u base, uw, delta u, du",
    ),
    "fill_thickness": Quantity(
        "length",
        "fill thickness, fill height, fill, thickness fill, height fill, embankment height, "
        "surcharge height, schuetthoehe, schuettung, dammhoehe, auffuellung, aufschuettung, "
        "remblai, hauteur remblai, epaisseur remblai, relleno, altura relleno, espesor relleno, "
        "altura terraplen, aterro, altura aterro, espessura aterro, ophoging",
    ),
    "force": Quantity(
        "force",
        "force, top force, kraft, fuerza, forca",
        "load, top load, load cell, f, last, charge, carga",
    ),
    "base_force": Quantity(
        "force", "base force, bottom force, sohlkraft", "base load, bottom load"
    ),
    "base_stress": Quantity("stress", "base stress, bottom stress, sohlspannung"),
    "radial_stress": Quantity(
        "stress",
        "radial stress, horizontal stress, lateral stress, radialspannung, horizontalspannung",
        "sigma r, sigma h",
    ),
    "effective_stress": Quantity("stress", "korrelspanning"),
    "effective_radial_stress": Quantity("stress", "horizontale korrelspanning"),
    "hoop_strain": Quantity("ratio", "hoop strain, ring strain, ringdehnung, umfangsdehnung"),
    "bridge_output": Quantity("ratio", "bridge output, bridge, brueckensignal"),
    "back_pressure": Quantity(
        "stress",
        "back pressure, gegendruck, saettigungsdruck, contre pression, contrapresion, "
        "contrapressao",
    ),
    "volume": Quantity("volume", "volume, volume change, volumen, volumenaenderung"),
    "temperature": Quantity("temperature", "temperature, temp, temperatur, temperatura"),
}
#: What a specimen's compression may be given as.
MEASURES = ("settlement", "height", "strain", "void_ratio")

#: Words that qualify a name without making it another quantity.
FILLERS = _words("""vertical vert axial normal effective eff corrected final net applied measured
    total cumulative excess specimen sample reading value of in at the and v z vertikal vertikale
    axiale effektive wirksame gemessene gesamt der und de des du en et l la verticale normale
    appliquee mesure cumule cumulee corrige eprouvette echantillon del y efectiva efectivo aplicada
    aplicado acumulado acumulada corregida muestra probeta do da em efetiva corrigida amostra rdg
    monster proefstuk corpo prova""")
#: Words for a load step.
STEP_WORDS = _words("""stage step increment incremental inc phase stufe laststufe lastschritt palier
    etape etapa escalon incremento estagio escalao trap stap trapnummer stapnummer""")
#: Words that join those to a time, as in "Time since start of load step".
SINCE_WORDS = _words("""since from start end after load per current this seit depuis debut desde
    inicio carga vanaf proef loading was put on application""")
#: Words for what tells one specimen from another.
SPECIMEN_WORDS = _words("""specimen sample test borehole hole bh boring location loca probe
    probekoerper versuch bohrung eprouvette echantillon essai sondage muestra probeta ensayo sondeo
    amostra ensaio furo cp monster proef proefstuk soil material""")
DEPTH_WORDS = _words("depth tiefe profondeur profundidad profundidade diepte")
#: Words that follow a label, as in "Sample no.".
NUMBER_WORDS = _words("no nr n num number id ref reference name label code nummer numero de do da")
#: Other words in the title of a load step, which do not name its specimen.
LOADING_WORDS = _words("""load loading unload unloading reload reloading rebound swelling from to at
    day sheet stress pressure last belastung entlastung wiederbelastung tag tabelle charge
    chargement decharge dechargement rechargement feuil carga descarga recarga hoja carregamento
    descarregamento planilha folha blad page seite pagina""")
#: Words before a detail of the specimen as it was set up, as in "Initial height".
START_WORDS = _words("""initial initiale inicial original start before anfang anfangs beginn debut
    inicio""")
RING_WORDS = _words("ring anneau anillo anel")
INITIAL_WORDS = START_WORDS | RING_WORDS | {*"hdeo"}
FINAL_WORDS = _words("final finale end after ende fin")
#: Headers that tell specimens apart, in a table that has no better one.
RIG_WORDS = RING_WORDS | _words("""lab cell frame rig oedometer station zelle geraet cellule celda
    celula""")
DIAMETER_WORDS = _words("""diameter dia durchmesser probendurchmesser ringdurchmesser diametre
    diametro""")
SEATING_WORDS = _words("seating bedding vorlast precharge precarga")
