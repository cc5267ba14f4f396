"""Small invented files in the services' layouts."""

from connectors.files import parse_file
from connectors.text import Spelling

VOLUME = "Volume armazenado na última hora (dam3)"
TURBINED = "Caudal turbinado médio diário (m3/s)"
HOURLY_RAIN = "Precipitação horária (mm)"
FOOTER = "Dados obtidos através do site do SNIRH em 20/03/2024 10:00"


def daily(day, portugal, spain=None):
    pairs = enumerate(zip(portugal, spain or portugal, strict=True), start=1)
    rows = [f"{day:%Y;%m;%d};{n};{pt:g};{es:g};" for n, (pt, es) in pairs]
    return "\r\n".join(["MARGINALPDBC;", *rows, "*", ""])


def labelled(day, portugal, spain, issued="01/01/2020"):
    def series(label, values):
        return f"{label};" + "".join(f"{value:9.2f};".replace(".", ",") for value in values)

    count = len(portugal)
    names = [f"H{n // 4 + 1}Q{n % 4 + 1}" if count > 25 else str(n + 1) for n in range(count)]
    lines = [
        f"OMIE - Mercado de electricidad;Fecha Emisión :{issued} - 13:00;;{day:%d/%m/%Y};"
        "Precio del mercado diario (EUR/MWh);;;;",
        "",
        ";" + ";".join(names) + ";",
        series("Precio marginal en el sistema español (EUR/MWh)", spain),
        series("Precio marginal en el sistema portugués (EUR/MWh)", portugal),
        series("Energía total del mercado Ibérico (MWh)", [20000] * count),
    ]
    return "\n".join([*lines, ""])


def export(headers, rows, names=None):
    names = ["BARRAGEM (03J/03A)"] * len(headers) if names is None else names
    lines = [
        "SNIRH - SISTEMA NACIONAL DE INFORMAÇÃO DE RECURSOS HÍDRICOS",
        "",
        "DATA," + "".join(f"{name},," for name in names),
        "," + "".join(f"{header},FLAG," for header in headers),
        *rows,
        "",
        "(vco) Valor da rede convencional",
        "(<;C) Uma legenda, com pontuação",
        "",
        FOOTER,
    ]
    return "\r\n".join(lines)


def parse(content, station=None, timezone="Europe/Lisbon", **spelling):
    body = content if isinstance(content, bytes) else content.encode("latin-1")
    return parse_file(body, Spelling(**spelling), station, timezone)
