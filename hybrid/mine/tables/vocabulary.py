"""The trade's words for tables, columns, settings, kinds and units. docs/words.md lists them.

Each entry is English, Portuguese, then Spanish. Case, accents, punctuation, a plural's s and the
LINKS do not count. A word that could mean something else is left out, or carries its unit: an
excavator's bare "capacity" may be its bucket's.
"""

Words = tuple[str, str, str]

LINKS = "of, the, de, da, do, das, dos, del, la, el"

TABLES: dict[str, Words] = {
    "settings": (
        "parameters, params, config, configuration, general",
        "parâmetros, configuração, configurações, premissas, geral",
        "ajustes, configuración, configuraciones",
    ),
    "excavators": (
        "shovels, loaders, diggers, loading units, loading equipment",
        "escavadeiras, escavadoras, carregadeiras, pás, equipamentos de carga",
        "excavadoras, palas, cargadores, equipos de carguío",
    ),
    "trucks": (
        "fleets, truck fleets, haul trucks, haulers",
        "caminhões, camiões, frotas",
        "camiones, flotas, volquetes",
    ),
    "destinations": ("plants and dumps", "destinos", ""),
    "materials": (
        "fronts, faces, blocks, sources",
        "materiais, frentes, frentes de lavra",
        "materiales",
    ),
    "targets": (
        "specs, specifications, quality targets, grade targets, blend targets",
        "metas, metas de qualidade, especificações, alvos",
        "objetivos, especificaciones",
    ),
    "cycles": (
        "cycle times, routes, haul times",
        "ciclos, tempos de ciclo, rotas",
        "tiempos de ciclo, rutas",
    ),
    "quotas": (
        "tonnage targets, production targets",
        "metas de produção",
        "cuotas, metas de producción",
    ),
    "roads": (
        "haul roads, road network, road segments",
        "estradas, vias, trechos",
        "caminos, tramos",
    ),
    "speeds": ("truck speeds, haul speeds", "velocidades", ""),
    "calendar": ("maintenance, downtime", "calendário, manutenção", "mantenimiento, mantención"),
}

_FLEETS: Words = (
    "truck, fleet, truck type, truck fleet, truck model, truck class, haul truck, hauler",
    "caminhão, caminhões, camião, frota, tipo de caminhão",
    "camión, camiones, flota, tipo de camión, volquete",
)
_PITS: Words = ("pit, open pit", "cava", "tajo, rajo")
_NAME: Words = ("name, id, code, equipment", "nome, código, equipamento", "nombre, equipo")
_MODEL: Words = ("name, id, model, type, equipment", "nome, modelo, tipo", "nombre, equipo")
_AVAILABLE: Words = (
    "availability, available %, physical availability, mechanical availability",
    "disponibilidade, disponibilidade física, disponível %, DF",
    "disponibilidad, disponibilidad física, disponibilidad mecánica, disponible %",
)

# By a column's name in any table, and as table.column in that table alone.
COLUMNS: dict[str, Words] = {
    "setting": ("parameter, key, item, name", "parâmetro, configuração, nome", "ajuste, nombre"),
    "value": ("", "valor", "valores"),
    "excavator": (
        "shovel, loader, digger, loading unit, excavator id, shovel id, loader id",
        "escavadeira, escavadora, carregadeira, pá, equipamento de carga",
        "excavadora, pala, cargador, equipo de carguío",
    ),
    "rate_tph": (
        "rate, t/h, tph, tonnes per hour, throughput, capacity t/h, production t/h",
        "taxa, taxa horária, capacidade t/h, produção t/h, produção horária, toneladas por hora",
        "tasa, ritmo, capacidad t/h, producción t/h",
    ),
    "excavators.rate_tph": (
        "dig rate, digging rate, loading rate, production rate, productivity",
        "produtividade, taxa de produção, taxa de carregamento",
        "productividad, rendimiento, tasa de carguío",
    ),
    "destinations.rate_tph": (
        "feed rate, feed t/h, demand t/h",
        "taxa de alimentação, alimentação t/h, demanda t/h",
        "tasa de alimentación, alimentación t/h",
    ),
    "pits": ("pit, allowed pits", "cavas", "tajos, rajos"),
    "trucks": (
        "fleets, truck types, truck fleets, allowed trucks, compatible trucks, compatible fleets",
        "caminhão, caminhões, frotas, caminhões compatíveis",
        "camión, camiones, flotas, camiones compatibles",
    ),
    "starts_at": (
        "start at, start front, starting front, current front, initial front",
        "frente inicial, frente atual",
        "frente actual",
    ),
    "mtbf_h": (
        "MTBF, mean time between failures",
        "TMEF, tempo médio entre falhas",
        "tiempo medio entre fallas",
    ),
    "mttr_h": (
        "MTTR, mean time to repair",
        "TMPR, tempo médio de reparo",
        "tiempo medio de reparación",
    ),
    "truck": _FLEETS,
    "payload_t": (
        "payload, capacity, truck capacity, load t, tonnes per trip, tonnes per load",
        "carga, carga útil, carga média, capacidade, capacidade de carga",
        "capacidad, capacidad de carga",
    ),
    "count": (
        "number, no., quantity, qty, units, trucks, number of trucks, no. of trucks, fleet size,"
        " trucks available, available trucks",
        "quantidade, qtd, qtde, número, unidades, caminhões, número de caminhões, nº de caminhões",
        "cantidad, camiones, número de camiones, cantidad de camiones, n° de camiones",
    ),
    "availability_pct": _AVAILABLE,
    "destination": (
        "to, dest, tipping point, dump point, dump location, tip location",
        "destino, para, descarga, ponto de descarga",
        "hacia, punto de descarga",
    ),
    "kind": ("type, class, category", "tipo, classe, categoria, classificação", "clase"),
    "destinations.kind": ("destination type", "tipo de destino", ""),
    "materials.kind": (
        "material type, ore/waste, ore or waste",
        "tipo de material, minério/estéril",
        "mineral/estéril",
    ),
    "front": (
        "face, mining face, mining front, dig face, source, origin, from, dig block, dig location",
        "frente, frente de lavra, origem",
        "frente de carguío, frente de minado, origen, desde",
    ),
    "pit": _PITS,
    "material": ("rock type, lithology, material type, rock", "litologia, tipo de material", ""),
    "tonnes": (
        "tons, t, tonnage, mass, quantity t, available t, available tonnes, reserve,"
        " tonnes available, remaining tonnes",
        "toneladas, tonelagem, massa, quantidade t, reserva",
        "tonelaje, masa, cantidad t",
    ),
    "dig_after": (
        "after, mine after, predecessors, precedence, depends on",
        "após, lavrar após, depois de, precedência, predecessoras",
        "después de, predecesores",
    ),
    "plant": (
        "destination, crusher, mill",
        "usina, planta, britador, destino",
        "chancador, chancadora, trituradora",
    ),
    "quality": (
        "element, parameter, analyte, attribute, variable",
        "qualidade, elemento, parâmetro, variável",
        "calidad",
    ),
    "target_pct": (
        "target, aim, goal, target grade",
        "meta, alvo, teor meta",
        "objetivo, ley objetivo",
    ),
    "min_pct": (
        "min, minimum, lower, lower limit, min grade",
        "mínimo, mínima, limite inferior, teor mínimo",
        "ley mínima",
    ),
    "max_pct": (
        "max, maximum, upper, upper limit, max grade",
        "máximo, máxima, limite superior, teor máximo",
        "ley máxima",
    ),
    "weight": ("weighting", "peso, ponderação", "ponderación"),
    "minutes": (
        "min, cycle, cycle time, total cycle time, round trip, round trip time, time, duration",
        "minutos, ciclo, tempo de ciclo, tempo, duração",
        "tiempo de ciclo, tiempo, duración",
    ),
    "roads.from": (
        "start, source, origin, from node, start node, from location",
        "origem, início",
        "origen, desde, inicio",
    ),
    "roads.to": (
        "end, destination, to node, end node, to location",
        "destino, para, fim",
        "hacia, hasta, fin",
    ),
    "length_m": (
        "length, distance, road length, segment length",
        "comprimento, distância, extensão",
        "longitud, largo",
    ),
    "grade_pct": (
        "grade, gradient, slope, road grade",
        "inclinação, rampa, greide, declividade",
        "pendiente, gradiente",
    ),
    "limit_kmh": (
        "limit, speed limit, max speed, maximum speed",
        "limite, limite de velocidade, velocidade máxima",
        "límite de velocidad, velocidad máxima",
    ),
    "one_way": ("one way only", "mão única, sentido único", "un sentido, unidireccional"),
    "loaded_kmh": (
        "loaded, loaded speed, speed loaded, full, laden",
        "carregado, cheio, velocidade carregado",
        "cargado, velocidad cargado",
    ),
    "empty_kmh": (
        "empty, empty speed, speed empty, unloaded, unladen",
        "vazio, velocidade vazio",
        "vacío, velocidad vacío",
    ),
    "fixed_min": ("fixed, fixed time, fixed cycle time", "tempo fixo", "tiempo fijo"),
    "shift": ("first shift, from shift", "turno, turno inicial, primeiro turno", "primer turno"),
    "last_shift": ("to shift, until shift, end shift", "turno final, último turno", ""),
    "name": ("equipment, machine, resource", "nome, equipamento, máquina", "nombre, equipo"),
    "available_pct": _AVAILABLE,
    "cost_per_h": (
        "cost/h, cost per hour, hourly cost, operating cost/h, running cost/h, opex/h",
        "custo/h, custo horário",
        "costo/h, coste/h, costo horario",
    ),
    "fuel_lph": (
        "fuel L/h, diesel L/h, fuel burn L/h, fuel consumption L/h",
        "combustível L/h, consumo L/h",
        "combustible L/h",
    ),
    "min_t": ("minimum t, min stock, minimum stock", "mínimo t, estoque mínimo", "stock mínimo"),
    "capacity_t": (
        "max t, maximum t, max stock, maximum stock, remaining capacity t",
        "capacidade t, máximo t, estoque máximo",
        "capacidad t, stock máximo",
    ),
    "quotas.pit": ("stage, phase, pushback, cutback", "fase", ""),
    "quotas.kind": ("material, material type, ore/waste", "tipo de material", ""),
    "quotas.tonnes": ("quota, target, planned tonnes, budget", "meta", "cuota"),
    "by_shift": (
        "due shift, due by shift, by end of shift, by date, due date, deadline",
        "até o turno, turno limite, prazo",
        "hasta el turno, plazo",
    ),
    "available_from": (
        "available after, available date, date available, ready from, ready date, blast date",
        "disponível a partir de, data de liberação, data do desmonte",
        "disponible desde, fecha de tronadura, fecha de voladura",
    ),
    "trips": ("loads", "viagens, cargas", "viajes"),
    "hauls.tonnes": ("weighed tonnes, actual tonnes, net tonnes", "", ""),
    "hauls.excavator": ("excav, loading machine, primary machine", "", ""),
    "hauls.front": (
        "load location, loading location, source location, origin location, loading point",
        "local de carga, ponto de carga",
        "lugar de carga, punto de carga",
    ),
    "hauls.destination": (
        "dumping location, destination location, sink location, unload location",
        "local de descarga, local de basculamento",
        "lugar de descarga",
    ),
    "hauls.truck": (
        "hauling unit, haul unit, secondary machine",
        "equipamento de transporte",
        "equipo de acarreo",
    ),
}

# These count only where a table has none of the column's words above.
VAGUE_COLUMNS: dict[str, Words] = {
    "excavators.excavator": _NAME,
    "trucks.truck": _MODEL,
    "destinations.destination": ("name, id, location", "nome, local", "nombre, lugar"),
    "front": ("block, location, bench", "bloco, local, banco", "bloque, polígono"),
    "materials.front": ("name, id", "nome", "nombre"),
    "materials.material": ("name", "nome", "nombre"),
    "targets.quality": ("grade", "teor", "ley"),
    "hauls.shift": ("shift index, shift number, load start shift", "", ""),
    "hauls.tonnes": (
        "quantity reporting, tonnes hauled, tonnes moved, dump tons, net weight, weight,"
        " payload, measured payload, actual payload",
        "peso, peso líquido",
        "peso neto",
    ),
}

SETTINGS: dict[str, Words] = {
    "shift_hours": (
        "shift length, shift duration, hours, hours per shift",
        "duração do turno, horas do turno, horas por turno",
        "duración del turno",
    ),
    "stripping_ratio": (
        "strip ratio, waste/ore ratio, waste to ore ratio",
        "REM, relação estéril/minério",
        "relación estéril/mineral, razón estéril/mineral, relación lastre/mineral,"
        " razón lastre/mineral, relación de desbroce, relación de descapote",
    ),
    "feed_tolerance_pct": (
        "feed tolerance, feed rate tolerance, plant tolerance",
        "tolerância de alimentação, tolerância de produção",
        "tolerancia de alimentación, tolerancia de producción",
    ),
    "grade_tolerance_pct": (
        "grade tolerance, quality tolerance",
        "tolerância de teor, tolerância de qualidade",
        "tolerancia de ley, tolerancia de calidad",
    ),
    "grade_basis": ("basis, assay basis", "base, base do teor, base dos teores", "base de ley"),
    "move_minutes": (
        "move time, relocation time",
        "tempo de deslocamento",
        "tiempo de traslado",
    ),
    "fronts_per_shift": (
        "blocks per shift",
        "frentes por turno, blocos por turno",
        "bloques por turno",
    ),
    "move_kmh": (
        "walking speed, tramming speed",
        "velocidade de deslocamento",
        "velocidad de traslado",
    ),
    "least_parcel_t": ("least parcel, min parcel, minimum parcel", "lote mínimo", ""),
    "start": (
        "start date, start time, first shift start, plan start, schedule start",
        "início, data de início",
        "fecha de inicio",
    ),
    "shifts_per_day": ("shifts a day, shifts/day", "turnos por dia", ""),
    "cutoff": ("cutoff grade", "teor de corte", "ley de corte"),
    "pit_move_minutes": (
        "pit move time, move time between pits",
        "tempo de deslocamento entre cavas",
        "tiempo de traslado entre rajos, tiempo de traslado entre tajos",
    ),
}

KINDS: dict[str, Words] = {
    "ore": ("ROM, run of mine, coal, limestone", "minério, carvão", "mineral, mena, carbón"),
    "waste": (
        "waste rock, overburden, interburden, spoil",
        "estéril, capeamento",
        "lastre, desmonte",
    ),
    "rehandle": ("rehandling, reclaim, reclaimed", "retomada, remanejo", "remanejo, remanipuleo"),
    "plant": (
        "crusher, primary crusher, mill, concentrator, processing plant, process plant, wash plant",
        "usina, planta, britador, britagem, britador primário, usina de beneficiamento",
        "chancador, chancadora, chancado, trituradora, molino, concentradora, planta de proceso",
    ),
    "dump": (
        "waste, waste dump, waste rock dump, waste pile, tip, waste tip, spoil dump, backfill",
        "estéril, pilha de estéril, depósito de estéril, PDE, bota-fora",
        "botadero, escombrera, vertedero, desmontera, tepetatera",
    ),
    "stockpile": (
        "stock, ore stockpile, ROM pad, ROM stockpile",
        "estoque, pilha de estoque, pilha de minério, pilha pulmão, pulmão",
        "acopio, pila de mineral, cancha",
    ),
    "wet": ("wet basis, as received", "úmida, úmido, base úmida", "húmeda, húmedo, base húmeda"),
    "dry": ("dry basis", "seca, seco, base seca", ""),
    "yes": ("y, true, 1, x", "sim, verdadeiro", "sí, verdadero"),
    "no": ("n, false, 0", "não, falso", ""),
}

# The columns of a block model, and the name of its air. Of two headings, the earlier word wins.
BLOCKS: dict[str, Words] = {
    "x": (
        "XC, centroid x, x centroid, x centre, x center, centre x, center x, xcen, x world,"
        " world x, mid x, x coord, coord x, east, easting, x",
        "leste",
        "este",
    ),
    "y": (
        "YC, centroid y, y centroid, y centre, y center, centre y, center y, ycen, y world,"
        " world y, mid y, y coord, coord y, north, northing, y",
        "norte",
        "",
    ),
    "z": (
        "ZC, centroid z, z centroid, z centre, z center, centre z, center z, zcen, z world,"
        " world z, mid z, z coord, coord z, z, RL, elevation, elev",
        "cota, elevação",
        "elevación",
    ),
    "entry": ("entry, open face", "", ""),
    "id": ("block id, block name, block no, block number, blk id, IJK", "id bloco", "id bloque"),
    "dim_x": ("XINC, dim x, x dim, size x, x size, dx, x length", "", ""),
    "dim_y": ("YINC, dim y, y dim, size y, y size, dy, y length", "", ""),
    "dim_z": ("ZINC, dim z, z dim, size z, z size, dz, z length", "", ""),
    "volume": ("volume, block volume, vol", "", "volumen"),
    "density": ("density, bulk density, SG, specific gravity, dens, BD", "densidade", "densidad"),
    "share": (
        "mined, mined out, depleted, mined fraction, topo, topo fraction, fraction, proportion,"
        " partial, ore fraction, ore frac, fillvol",
        "lavrado, proporção",
        "minado, proporción",
    ),
    "mass": (
        "dry tonnes, wet tonnes, block tonnes, total tonnes, ktonnes, kt, tonnes kt, dmt",
        "",
        "",
    ),
    "rock": ("lith, litho, rock code, domain", "", ""),
    "air": ("air, void", "ar", "aire"),
}

# One of these in a heading of a calendar with dates says what the column holds.
OUTAGES: dict[str, Words] = {
    "name": (
        "name, equipment, asset, machine, unit, resource",
        "nome, equipamento, máquina, ativo",
        "nombre, equipo, activo",
    ),
    "start": ("start, begin, from", "início, inicial", "desde"),
    "end": ("end, finish, until, to, return", "fim, final, término, até", "fin, hasta"),
    "date": ("date, time", "data, hora", "fecha"),
    "duration": ("duration, downtime, hours, hrs", "duração", "duración"),
    "day": ("days", "dias", ""),
    "planned": ("planned, plan, scheduled, sched", "previsto, planejado, programado", ""),
    "clerical": (
        "created, updated, modified, entered, booked, raised, issued, logged, reported, labour,"
        " labor, man, meter, SMU",
        "criado, atualizado",
        "creado, actualizado",
    ),
    "status": ("status, state", "situação, estado", ""),
    "cancelled": ("cancelled, canceled, rejected", "cancelado, cancelada", "anulado, anulada"),
}

# How a block model's CU or al2o3_pct is spelt, and the units that may end such a heading.
ASSAYS = (
    "Ag, Al, Al2O3, As, Au, Ba, Bi, C, Ca, CaO, Cd, Cl, Co, Cr, Cr2O3, Cu, F, Fe, Fe2O3, FeO, Hg,"
    " K, K2O, Li, Li2O, LOI, Mg, MgO, Mn, MnO, Mo, Na, Na2O, Nb, Ni, P, P2O5, Pb, Pd, Pt, S, Sb,"
    " Se, Si, SiO2, Sn, SO3, Ta, Te, Th, Ti, TiO2, U, U3O8, V, V2O5, W, WO3, Y, Zn, Zr"
)
ASSAY_UNITS = {
    **dict.fromkeys(("pct", "pc", "perc", "percent"), ""),
    **dict.fromkeys(("gpt", "g_t", "gt", "g/t"), "g/t"),
    **{unit: unit for unit in ("ppm", "ppb")},
}

QUALITIES: dict[str, Words] = {
    "moisture": ("moisture content, total moisture, H2O", "umidade, humidade", "humedad"),
}

UNITS: dict[str, Words] = {
    "t": ("tonnes, tons, wmt", "toneladas", ""),
    "t/h": ("tph, t/hr, t/hour, ton/h, tonnes/h, tonnes/hour, tonnes per hour", "t/hora", ""),
    "h": ("hr, hrs, hours", "horas", ""),
    "min": ("mins, minutes", "minutos", ""),
    "%": ("pct, percent", "", ""),
    "m": ("metres, meters", "metros", ""),
    "km/h": ("kph, kmph", "", ""),
    "$/h": ("/hr, /hour, per h, per hr, per hour", "/hora, por hora", ""),
    "L/h": (
        "lph, L/hr, litres/h, liters/h, litres per hour, liters per hour",
        "litros/h, litros por hora",
        "",
    ),
    "trucks": ("units", "un, unidades", ""),
}

# These may stand beside a cost or in its heading, and so may the usual signs.
CURRENCIES = "USD, AUD, CAD, NZD, EUR, GBP, BRL, CLP, PEN, MXN, COP, ARS, ZAR, INR, CNY, IDR, SEK"

# One of these in a heading that is not read shows what the column is about. The first kind wins.
UNREAD: dict[str, Words] = {
    "cost": (
        "cost, price, revenue, royalty, margin, opex, NSR, USD, AUD, CAD, EUR, BRL",
        "custo, preço, receita",
        "costo, coste, precio, ingreso",
    ),
    "limit": (
        "capacity, limit, max, maximum, minimum, quota, budget, target",
        "capacidade, limite, máximo, máxima, mínimo, mínima, meta",
        "capacidad, cuota, tope",
    ),
    "rate": (
        "rate, tph, tpd, throughput, productivity, speed, utilisation, utilization, efficiency",
        "taxa, produtividade, velocidade, utilização",
        "tasa, ritmo, rendimiento, velocidad, utilización",
    ),
    "date": (
        "date, day, week, month, start, end, finish, until, due, deadline",
        "data, dia, semana, mês, início, fim, prazo",
        "fecha, fin, plazo",
    ),
}

# A column of the materials is no quality if these alone head it, or the number of anything.
LABELS: dict[str, Words] = {
    "number": ("id, ident, no, nr, num, number, code, ref", "número, nº, código", ""),
    "place": (
        "block, bench, flitch, level, RL, elevation, elev, depth, height, toe, crest, phase, stage,"
        " pushback, cutback, strip, seam, panel, zone, domain, area, polygon, blast, shot, pattern,"
        " hole, sample, lot, row, column, sequence, seq, order, priority, period, year, distance",
        "bloco, banco, bancada, nível, cota, fase, polígono, furo, ordem, prioridade, distância",
        "bloque, malla, tronadura, orden, prioridad",
    ),
    "coordinate": (
        "x, y, z, xc, yc, zc, east, easting, north, northing, lat, latitude, lon, long, longitude,"
        " UTM, coord, coordinate, centroid, centre, center",
        "leste, norte, coordenada",
        "este",
    ),
}

# In a list of an excavator's pits or fleets, these are as good as a blank.
ALL: Words = ("all, any", "todas, todos, qualquer", "cualquiera")

# A column of the targets that repeats each quality's unit.
UNIT_COLUMN: Words = ("unit", "unidade", "unidad, unidades")

# What may stand beside the names at the top of a matrix of cycle times, as in `to mill`.
DIRECTIONS: Words = ("to, from, by, with", "para, até, com", "a, al, hacia, desde, con")
