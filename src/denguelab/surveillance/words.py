"""What headings and labels mean, in English, Portuguese and Spanish, and some French, Malay and Chinese."""

import re
import unicodedata
from functools import lru_cache


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


YEAR = word_set("year years yr yyyy ano anos anio anho annee an tahun epiyear isoyear mmwryear nam 年 年份 ปี")
MONTH = word_set("month months mon mo mm mes meses mois bulan thang yearmonth yyyymm anomes 月 月份 เดือน")
WEEK = word_set(
    "week weeks wk ww epiweek epiweeks eweek epiwk isoweek "
    "mmwrweek weekofyear weeknum weekno yearweek yyyyww "
    "semana semanas sem se ew semepi sepi semaine minggu tuan 週 週別 周 สัปดาห์"
)
DAY = word_set("day dd dy dia jour hari 日")
DAY_OF_YEAR = word_set("doy yday dayofyear")
QUARTER = word_set("quarter qtr trimestre")
DATE = word_set(
    "date dates datetime data dt fecha fec fch tanggal tarikh ngay period periodo time timestamp 日期"
)
START = word_set("start starting starts begin beginning commencing from inicio inicial ini desde debut")
END = word_set(
    "end ending ended ends to until through fim fin final hasta ate termino cierre corte weekend akhir "
    "berakhir"
)
ONSET = word_set("onset sintomas sintoma sin symptom symptoms illness 發病日")
CLERICAL = word_set(
    "birth dob nasc nascimento nacimiento nto death obito defuncion def updated update actualizacion "
    "atualizacao version versao extracted downloaded created modified digita encerra"
)
EDITION = word_set("asof issue issued version versao release snapshot vintage edition extracted downloaded")
TIME = YEAR | MONTH | WEEK | DAY | DAY_OF_YEAR | QUARTER | DATE

CASES = word_set(
    "cases casos cas kasus kes mac notificacoes notificaciones notifications 確定病例數 病例數 病例数 ผู้ป่วย"
)
AMOUNT = word_set(
    "count counts total totals totales value values valor n number numero num cantidad quantidade qtd qtde "
    "conteo frequency freq frequencia frecuencia jumlah nombre dengue numvalue"
)
FILLER = word_set(
    "of de da do del no nr nro the all new novos nuevos weekly daily monthly semanal semanales semanais "
    "reported notified notificados reportados registrados fever case caso per por week semana month geral "
    "general grand a b c this current"
)
NEW = word_set("new novos nuevos weekly daily monthly semanal semanales semanais this current")
EARLIER = word_set("previous last prior anterior median mean average max threshold expected")
KIND_OF_CASE = word_set(
    "confirmed confirmados suspected suspeitos sospechosos probable probables provaveis positive positivos "
    "notified notificados reported infected infections patients admissions"
)
RUNNING = word_set(
    "cumulative cumulated cumul cum cumm cummulative cumulatif cumule cumules accum accumulated "
    "accumulative acum acumulado acumulados acumulada acumuladas acumulativo running ytd terkumpul "
    "kumulatif akumulasi luy 累計 累计 累積 สะสม"
)
POPULATION = word_set("pop population populacao poblacion habitantes")
NOT_CASES = POPULATION | word_set(
    "rate rates taxa tasa incidencia inc percent pct prop proportion ratio cfr deaths death died dead obitos "
    "muertes defunciones fallecidos mortes meninggal id code "
    "codigo cod cve ubigeo geocode ibge localcod diresa lat latitude lon long longitude temp temperature "
    "temperatura rain rainfall precipitation chuva lluvia humidity tipo type class status index "
    "unnamed tip fatalities kematian vong deces serotype serotipo sorotipo "
    "platelet platelets เสียชีวิต 死亡 precip precipitacao precipitacion humedad umidade hujan suhu incidence"
)
AGE = word_set("age ages agegroup edad edades idade etaria etario umur usia tuoi 年齡層 年齡 年龄 อายุ")
SEX = word_set("sex sexo sexe gender genero jantina kelamin 性別 性别 เพศ")
BIRTH = word_set("birth birthdate birthday born dob nasc nascimento nacimiento nto naissance lahir")
PERSON = AGE | SEX | BIRTH | word_set("patient paciente pacient outcome")
VERDICT = word_set("classi classification clasificacion classificacao estatus status result resultado")
# Kinds of place, from the largest to the smallest. Countries differ, so those in one set are not told apart.
LEVELS = (
    word_set("country countries pais pays nation national nacional negara iso3"),
    word_set("region regions regiao regional macroregion subregion zone zona"),
    word_set(
        "state states estado estados uf entidad province provinces provincia provinsi prov department "
        "departamento depto dpto departement division governorate prefecture negeri tinh 縣市 省 จังหวัด"
    ),
    word_set(
        "district districts distrito dist county municipality municipalities municipio municipios municip "
        "mun canton city cities ciudad cidade ville kabupaten kab kota daerah huyen comuna commune "
        "partido 鄉鎮 อำเภอ"
    ),
    word_set(
        "subdistrict ward village barangay parish parroquia barrio bairro neighbourhood neighborhood "
        "kecamatan kelurahan desa mukim upazila thana tehsil taluk 村里 ตำบล"
    ),
)
PLACE = frozenset().union(*LEVELS) | word_set(
    "place places lugar local localidad localidade locality lokasi location locations loc area areas site "
    "sites town island islands isla ilha territory territorio jurisdiction jurisdiccion geography geo "
    "geocode ibge ubigeo adm admin org orgunit organisation organization ou facility hospital clinic "
    "establecimiento unidade puskesmas moh rdhs diresa residence residencia resi wilayah patch sector "
    "postcode zip 地區 地区"
)
SEROTYPE = word_set("serotype serotipo sorotipo denv den")
SEVERITY = word_set(
    "severe grave graves dhf dss haemorrhagic hemorrhagic hemorragico alarm alarma alarme warning"
)
DENGUE = word_set("dengue denggi dbd 登革熱 登革热 ไข้เลือดออก")
DISEASE = word_set(
    "disease diseases doenca agravo enfermedad evento event padecimiento maladie condition pathogen "
    "diagnosis penyakit"
)
OTHER_DISEASES = word_set(
    "zika chikungunya chik chikv zikv malaria oropouche measles cholera influenza covid diarrhea diarrhoea "
    "diarrea diarreia diare typhoid leptospirosis leptospirose hepatitis pneumonia flu ili sari ari awd "
    "hfmd tb tuberculosis yellow amarela amarilla paludisme paludismo dysentery meningitis sarampo "
    "sarampion encephalitis typhus"
)
MEASURE = word_set("indicator indicador measure metric variable statistic unit units res resolution level")

_KNOWN = TIME | START | END | ONSET | CLERICAL | CASES | AMOUNT | FILLER | KIND_OF_CASE | RUNNING | NOT_CASES
_JOINABLE = {
    word for word in _KNOWN | EARLIER | {"epi", "name", "report", "unit", "first", "level"} if len(word) > 2
}
_JOINABLE |= {word for word in PLACE if len(word) > 3}
_UNSPACED = [word for word in CASES | NOT_CASES | RUNNING | DENGUE | PLACE if not word.isascii()]
_PHRASES = (
    ({"as", "of"}, "asof"),
    *(
        ({last, day}, "end")
        for last, day in (("last", "day"), ("last", "date"), ("ultimo", "dia"), ("dernier", "jour"))
    ),
    ({"first", "day"}, "start"),
)

_TOTAL = re.compile(
    r"(.* )?(sub ?)?(total|totals|totales|totais|totaux)( .*)?|all|all (ages|\w+s)|tod[oa]s( [al]?[oa]?s .*)?"
    r"|ambos( sexos)?|both( sexes)?|overall|sum|suma|soma|jumlah|nationwide|na[tc]ional|"
    r"whole country|world|global|eu eea|合計|總計|合计|总计|รวม"
)
_UNKNOWN = re.compile(
    r"(.* )?(ign|ignorad[oa]s?|branco|unknown|desconocid[oa]|sin (dato|fecha|especificar)s?|not stated)( .*)?"
)
_BLANK = word_set("na n/a n.a. n.a nan null none nd n/d n.d. s/d s/i sd nr . .. ... ? * #n/a missing nat x")
DASHES = word_set("- – — − --")

_MONTH_NAMES = (
    "january janeiro enero janvier januari ene janv มค มกราคม",
    "february fevereiro febrero fevrier februari fevr กพ กุมภาพันธ์",
    "march marco marzo mars maret mac มีค มีนาคม",
    "april abril avril เมย เมษายน",
    "may maio mayo mei พค พฤษภาคม",
    "june junho junio juin juni มิย มิถุนายน",
    "july julho julio juillet juli julai juil กค กรกฎาคม",
    "august agosto aout agustus ogos สค สิงหาคม",
    "september setembro septiembre setiembre septembre sept กย กันยายน",
    "october outubro octubre octobre oktober ตค ตุลาคม",
    "november novembro noviembre novembre พย พฤศจิกายน",
    "december dezembro diciembre decembre desember disember ธค ธันวาคม",
)
MONTHS = {
    form: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for form in (name, name[:3] if name.isascii() and not name.startswith("jui") else name)
}


def folded(text: str) -> str:
    """Lower case, without accents or doubled spaces."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.replace("º", " ")))
    return " ".join(text.casefold().split())


@lru_cache(maxsize=4096)
def words(heading: str) -> frozenset[str]:
    """The words of a heading such as 'data_iniSE' or 'Epi. Week (a)'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).replace("%", " percent ")
    found = set(re.findall(r"[a-z]+|\d+|[^\x00-\x7f]+", folded(spaced)))
    found = {part for word in found for part in _parts(word)}
    return frozenset(found | {meant for phrase, meant in _PHRASES if phrase <= found})


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...]:
    """The known words within one such as 'totalcasos', or one in a script that sets no spaces."""
    if not word.isascii():
        units = (unit for unit in ("年", "年份", "月", "月份", "週", "週別") if word.endswith(unit))
        return (word, *units, *(each for each in _UNSPACED if each in word))
    if word not in _JOINABLE and word not in ("weekday", "weekend", "timezone"):
        for cut in range(3, len(word) - 1):
            if word[:cut] in _JOINABLE:
                rest = _parts(word[cut:])
                if len(rest) > 1 or rest[0] in _JOINABLE or rest[0] in ("id", "no"):
                    return word[:cut], *rest
    return (word,)


def level_of(name: str) -> int | None:
    """The place in LEVELS of a name such as 'Coast Region'."""
    return next((at for at, names in reversed(list(enumerate(LEVELS))) if words(name) & names), None)


def is_blank(text: str) -> bool:
    return not text or (len(text) < 8 and text.lower() in _BLANK)


def is_error(text: str) -> bool:
    """Whether it is a spreadsheet's error, such as #REF!."""
    return re.fullmatch(r"#[¡¿]?[A-Z/0]+[!?]", text) is not None


def _plain(text: str) -> str:
    return " ".join(re.sub(r"[_:*().,/-]", " ", folded(text[:80])).split())


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(_plain(text)) is not None


def is_unknown(text: str) -> bool:
    return is_blank(text) or text in DASHES or _UNKNOWN.fullmatch(_plain(text)) is not None
